"""Gather the surveys that finished, and compare them."""

from hivinc.workflow.running import main

main("gather:tables")
