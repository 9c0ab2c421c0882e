"""Time to diagnosis from testing history, in every replicate."""

from hivinc.workflow.running import main

main("steps:analyse")
