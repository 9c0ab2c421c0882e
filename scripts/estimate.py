"""Incidence and its components, for every method and domain."""

from hivinc.workflow.script import main

main("steps:analyse")
