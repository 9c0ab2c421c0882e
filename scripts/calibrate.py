"""Fit the assay's curve, MDRI and FRR to a specimen file."""

from hivinc.study import jobs

jobs.run(jobs.calibrate, snakemake.params.job, snakemake.input, snakemake.log[0])
