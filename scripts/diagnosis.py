"""Time to diagnosis from testing history, in every replicate."""

from hivinc.workflow import steps

steps.run(steps.diagnosis, snakemake.params.job, snakemake.input, snakemake.log[0])
