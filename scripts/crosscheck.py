"""Recompute prevalence and its standard error with samplics."""

from hivinc.workflow.script import main

main("steps:crosscheck")
