"""Give each person a recency class and its reason."""

from hivinc.workflow.running import main

main("steps:analyse")
