"""Every scenario, in one job."""

from hivinc.workflow.script import main

main("steps:analyse")
