"""Write a synthetic survey in PHIA's file format."""

from hivinc.workflow.script import main

main("steps:simulate")
