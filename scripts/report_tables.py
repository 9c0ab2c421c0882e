"""The tables of a survey report's HIV chapters."""

from hivinc.workflow.running import main

main("steps:analyse")
