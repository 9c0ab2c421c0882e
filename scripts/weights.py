"""Declare or build the replicate weights."""

from hivinc.workflow import steps

steps.run(steps.weights, snakemake.params.job, snakemake.input, snakemake.log[0])
