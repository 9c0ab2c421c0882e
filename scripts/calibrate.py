"""Fit the assay's curve, MDRI and FRR to a specimen file."""

from hivinc.workflow.running import main

main("steps:calibrate")
