"""Every scenario, in one job."""

from hivinc.study import jobs

jobs.run(jobs.tabulate, snakemake.params.job, snakemake.input, snakemake.log[0])
