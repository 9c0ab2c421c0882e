"""Recompute prevalence and its standard error with samplics."""

from hivinc.study import jobs

jobs.run(jobs.tabulate, snakemake.params.job, snakemake.input, snakemake.log[0])
