"""Gather the surveys that finished, and compare them."""

from hivinc.study.gather import gather
from hivinc.study.jobs import logged

with logged(snakemake.log[0]) as lines:
    lines += gather(snakemake.params.job)
