"""Read the files into one table of people."""

from hivinc.workflow.running import main

main("steps:ingest")
