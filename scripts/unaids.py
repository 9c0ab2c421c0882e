"""The files that Naomi, Shiny90 and EPP take."""

from hivinc.workflow.running import main

main("steps:unaids")
