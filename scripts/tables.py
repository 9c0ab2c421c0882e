"""Gather the surveys that finished, and compare them."""

from hivinc.workflow.script import main

main("gather:tables")
