"""Incidence as a smooth function of age."""

from hivinc.workflow import steps

steps.run(steps.age_curves, snakemake.params.job, snakemake.input, snakemake.log[0])
