# Survey files to incidence tables and a report, for the study in config/config.yaml.


include: "workflow/rules/common.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/summary.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        rules.results.input,
        rules.verdict.output,
