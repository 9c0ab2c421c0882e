"""Incidence and its components, for every method and domain."""

from hivinc.study import jobs

jobs.run(jobs.tabulate, snakemake.params.job, snakemake.input, snakemake.log[0])
