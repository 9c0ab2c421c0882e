"""Fit the assay's curve, MDRI and FRR to a specimen file."""

from hivinc.workflow.script import main

main("steps:calibrate")
