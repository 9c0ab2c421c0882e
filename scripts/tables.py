"""Gather the surveys that finished, and compare them."""

from hivinc.workflow.gather import gather
from hivinc.workflow.steps import logged

with logged(snakemake.log[0]) as lines:
    lines += gather(snakemake.params.job)
