"""Rate ratios, and the totals of cells from which they are pooled."""

from hivinc.workflow.script import main

main("steps:analyse")
