"""Give each person a recency class and its reason."""

from hivinc.study import jobs

jobs.run(jobs.classify, snakemake.params.job, snakemake.input, snakemake.log[0])
