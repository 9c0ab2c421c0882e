rule tables:
    """Gather the surveys that finished, and compare them."""
    input:
        PLAN.final_outputs(),
    output:
        report(
            "results/tables/incidence.csv",
            caption="../report/incidence.rst",
            category="Tables",
        ),
        report(
            "results/tables/status.csv",
            caption="../report/status.rst",
            category="Tables",
        ),
        "results/tables/incidence.parquet",
        str(layout.PROVENANCE),
        str(layout.COMPLETE),
        problems=str(layout.PROBLEMS),
    log:
        "results/logs/tables.log",
    group:
        "summary"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=lambda wildcards: PLAN.summary_job,
    script:
        "../../scripts/tables.py"


rule publish:
    """The figures, the report and the workbook, from the final tables alone."""
    input:
        rules.tables.output,
    output:
        report(str(layout.REPORT), caption="../report/report.rst", category="Report"),
        report(
            directory(layout.FIGURES_FOLDER),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="Figures",
        ),
        str(layout.WORKBOOK),
    log:
        "results/logs/publish.log",
    group:
        "summary"
    conda:
        "../../envs/hivinc.yaml"
    threads: 2
    resources:
        mem_mb=memory,
        runtime=minutes,
    script:
        "../../scripts/publish.py"


rule results:
    """Everything, whether or not some surveys had bad input."""
    input:
        PLAN.final_outputs(),
        rules.tables.output,
        rules.publish.output,


rule verdict:
    """Fail, naming each file and cause, if any survey did."""
    input:
        rules.publish.output,
        problems=rules.tables.output.problems,
    output:
        "results/logs/all_surveys_finished",
    log:
        "results/logs/verdict.log",
    retries: 0
    localrule: True
    conda:
        "../../envs/hivinc.yaml"
    shell:
        "tee {log:q} < {input.problems:q} >&2; test ! -s {input.problems:q} && touch {output:q}"
