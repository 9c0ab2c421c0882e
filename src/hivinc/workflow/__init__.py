"""The Snakemake workflow's steps, their files and stamps, and starting a run."""
