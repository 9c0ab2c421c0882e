"""Incidence and its components, for every method and domain."""

from hivinc.workflow import steps

steps.run(steps.tabulate, snakemake.params.job, snakemake.input, snakemake.log[0])
