"""Modelled incidence by area, and the outlines for its maps."""

from hivinc.workflow.script import main

main("steps:analyse")
