"""Incidence as a smooth function of age."""

from hivinc.workflow.script import main

main("steps:analyse")
