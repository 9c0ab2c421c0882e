"""Read the files into one table of people."""

from hivinc.study import jobs

jobs.run(jobs.ingest, snakemake.params.job, snakemake.input, snakemake.log[0])
