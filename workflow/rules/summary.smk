# One job of each rule for the whole study.


rule crosscheck:
    """Recompute each survey's prevalence and its standard error with samplics."""
    input:
        people=expand("results/surveys/{survey}/people.parquet", survey=SURVEYS),
        supplied_weights=expand("results/surveys/{survey}/supplied_weights.parquet", survey=SURVEYS),
        design=expand("results/surveys/{survey}/design.parquet", survey=SURVEYS),
    output:
        crosscheck=expand("results/surveys/{survey}/crosscheck.parquet", survey=SURVEYS),
        receipt="results/.receipts/crosscheck.json",
    log:
        "results/logs/crosscheck.log",
    group:
        "summary"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=study_command("crosscheck"),
    shell:
        "{params.command} {log:q}"


rule tables:
    """Gather, compare and audit the surveys. Further tables go beside these, if they have rows."""
    input:
        **tables_of_every_survey(),
        **records_of_every_survey(),
    output:
        incidence="results/tables/incidence.csv",
        status="results/tables/status.csv",
        incidence_parquet="results/tables/incidence.parquet",
        provenance="results/tables/provenance.json",
        problems="results/logs/problems.txt",
        receipt="results/.receipts/tables.json",
    log:
        "results/logs/tables.log",
    group:
        "summary"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=study_command("tables"),
    shell:
        "{params.command} {log:q}"


rule publish:
    """The brief, the report, the workbook and results/figures/, from the final tables alone.

    That folder is no output, since Snakemake would then empty it and bar other rules from it.
    Nor is results/paper.docx, which only a study of several surveys has, nor a survey's page or
    its report tables.
    """
    input:
        provenance="results/tables/provenance.json",
        tables="results/.receipts/tables.json",
    output:
        report=report("results/report.html", caption="../report/report.rst", category="Report"),
        workbook=report("results/tables.xlsx", caption="../report/workbook.rst", category="Tables"),
        brief=report("results/brief.html", caption="../report/brief.rst", category="Report"),
        word_brief="results/brief.docx",
        receipt="results/.receipts/publish.json",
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
    params:
        command=study_command("publish"),
    shell:
        "{params.command} {log:q}"


rule results:
    """The tables, figures, workbook and report."""
    input:
        "results/tables/incidence.csv",
        "results/tables.xlsx",
        "results/report.html",


rule verdict:
    """A file that exists only while every survey has finished."""
    input:
        "results/report.html",
    output:
        finished=touch("results/logs/all_surveys_finished"),
    log:
        "results/logs/verdict.log",
    localrule: True
