"""Modelled incidence by area, and the outlines for its maps."""

from hivinc.workflow.running import main

main("steps:analyse")
