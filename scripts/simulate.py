"""Write a synthetic survey in PHIA's file format."""

from hivinc.workflow.running import main

main("steps:simulate")
