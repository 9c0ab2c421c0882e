"""Time to diagnosis from testing history, in every replicate."""

from hivinc.workflow.script import main

main("steps:analyse")
