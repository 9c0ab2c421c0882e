"""Read the files into one table of people."""

from hivinc.workflow import steps

steps.run(steps.ingest, snakemake.params.job, snakemake.input, snakemake.log[0])
