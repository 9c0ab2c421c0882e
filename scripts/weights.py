"""Declare or build the replicate weights."""

from hivinc.workflow.script import main

main("steps:analyse")
