"""Fit the assay's curve, MDRI and FRR to a specimen file."""

from hivinc.workflow import steps

steps.run(steps.calibrate, snakemake.params.job, snakemake.input, snakemake.log[0])
