"""Incidence as a smooth function of age."""

from hivinc.study import jobs

jobs.run(jobs.age_curves, snakemake.params.job, snakemake.input, snakemake.log[0])
