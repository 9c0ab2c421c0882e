"""Time to diagnosis from testing history, in every replicate."""

from hivinc.study import jobs

jobs.run(jobs.diagnosis, snakemake.params.job, snakemake.input, snakemake.log[0])
