"""The files that Naomi, Shiny90 and EPP take."""

from hivinc.workflow.script import main

main("steps:unaids")
