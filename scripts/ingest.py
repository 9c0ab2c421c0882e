"""Read the files into one table of people."""

from hivinc.workflow.script import main

main("steps:ingest")
