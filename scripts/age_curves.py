"""Incidence as a smooth function of age."""

from hivinc.workflow import steps

steps.run(steps.tabulate, snakemake.params.job, snakemake.input, snakemake.log[0])
