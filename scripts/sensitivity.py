"""Every scenario, in one job."""

from hivinc.workflow import steps

steps.run(steps.tabulate, snakemake.params.job, snakemake.input, snakemake.log[0])
