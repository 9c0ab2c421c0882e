"""Recompute prevalence and its standard error with samplics."""

from hivinc.workflow.running import main

main("steps:crosscheck")
