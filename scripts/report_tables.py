"""The tables of a survey report's HIV chapters."""

from hivinc.workflow.script import main

main("steps:analyse")
