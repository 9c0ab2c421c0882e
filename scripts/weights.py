"""Declare or build the replicate weights."""

from hivinc.study import jobs

jobs.run(jobs.weights, snakemake.params.job, snakemake.input, snakemake.log[0])
