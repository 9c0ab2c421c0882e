"""Every scenario, in one job."""

from hivinc.workflow.running import main

main("steps:analyse")
