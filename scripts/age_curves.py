"""Incidence as a smooth function of age."""

from hivinc.workflow.running import main

main("steps:analyse")
