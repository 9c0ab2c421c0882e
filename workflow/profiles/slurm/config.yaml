# `hivinc run DIR --profile slurm`. Name your account and partition with
#   --default-resources slurm_account=NAME slurm_partition=NAME
# Memory and time come from the rules: they follow each survey's size and double on each retry.
# A job that Slurm refuses, or that meets bad input, is not retried.
executor: slurm
jobs: 50
retries: 2
latency-wait: 60
keep-going: true
rerun-incomplete: true
