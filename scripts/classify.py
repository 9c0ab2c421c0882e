"""Give each person a recency class and its reason."""

from hivinc.workflow.script import main

main("steps:analyse")
