"""The figures, the report and the workbook, from the final tables alone."""

from hivinc.workflow.script import main

main("gather:publish")
