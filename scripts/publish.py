"""The figures, the report and the workbook, from the final tables alone."""

from hivinc.report.publish import publish
from hivinc.results.layout import RESULTS
from hivinc.workflow.steps import logged

with logged(snakemake.log[0]):
    publish(RESULTS, workers=snakemake.threads)
