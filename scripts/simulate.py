"""Write a synthetic survey in PHIA's file format."""

from hivinc import simulate_survey
from hivinc.workflow.steps import logged

with logged(snakemake.log[0]):
    simulate_survey(snakemake.output[0], **snakemake.params.job["simulation"])
