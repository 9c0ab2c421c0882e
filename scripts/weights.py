"""Declare or build the replicate weights."""

from hivinc.workflow.running import main

main("steps:analyse")
