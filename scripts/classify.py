"""Give each person a recency class and its reason."""

from hivinc.workflow import steps

steps.run(steps.classify, snakemake.params.job, snakemake.input, snakemake.log[0])
