"""The figures, the report and the workbook, from the final tables alone."""

from hivinc.workflow.running import main

main("gather:publish")
