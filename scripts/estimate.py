"""Incidence and its components, for every method and domain."""

from hivinc.workflow.running import main

main("steps:analyse")
