# One job of each rule for each survey. `files` are the user's own, which the settings name. A
# `receipt` records what a job read and wrote, and is how hivinc knows that it is up to date.


rule simulate:
    """Write a synthetic survey in PHIA's file format."""
    input:
        files=user_files("simulate"),
    output:
        folder=update(directory("results/synthetic/{survey}")),
        receipt="results/.receipts/{survey}/simulate.json",
    log:
        "results/logs/{survey}/simulate.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("simulate"),
    shell:
        "{params.command} {log:q}"


rule ingest:
    """Read the survey's own files into one table of people."""
    input:
        files=user_files("ingest"),
    output:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        interviews="results/surveys/{survey}/interviews.parquet",
        receipt="results/.receipts/{survey}/ingest.json",
    log:
        "results/logs/{survey}/ingest.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("ingest"),
    shell:
        "{params.command} {log:q}"


rule calibrate:
    """Fit the assay's curve, MDRI and FRR to a specimen file."""
    input:
        files=user_files("calibrate"),
    output:
        calibration="results/surveys/{survey}/calibration.parquet",
        receipt="results/.receipts/{survey}/calibrate.json",
    log:
        "results/logs/{survey}/calibrate.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("calibrate"),
    shell:
        "{params.command} {log:q}"


rule classify:
    """Give each person a recency class and its reason."""
    input:
        people="results/surveys/{survey}/people.parquet",
        files=user_files("classify"),
    output:
        **tables_made_by("classify"),
        classes="results/surveys/{survey}/classes.parquet",
        receipt="results/.receipts/{survey}/classify.json",
    log:
        "results/logs/{survey}/classify.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("classify"),
    shell:
        "{params.command} {log:q}"


rule weights:
    """Declare or build the replicate weights."""
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
    output:
        design="results/surveys/{survey}/design.parquet",
        receipt="results/.receipts/{survey}/weights.json",
    log:
        "results/logs/{survey}/weights.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("weights"),
    shell:
        "{params.command} {log:q}"


rule diagnosis:
    """Time to diagnosis from testing history, in every replicate."""
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        files=user_files("diagnosis"),
    output:
        **tables_made_by("diagnosis"),
        diagnosis="results/surveys/{survey}/diagnosis.parquet",
        receipt="results/.receipts/{survey}/diagnosis.json",
    log:
        "results/logs/{survey}/diagnosis.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("diagnosis"),
    shell:
        "{params.command} {log:q}"


rule estimate:
    """Incidence and its components, for every method and domain."""
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        diagnosis="results/surveys/{survey}/diagnosis.parquet",
        interviews="results/surveys/{survey}/interviews.parquet",
        files=user_files("estimate"),
    output:
        **tables_made_by("estimate"),
        baselines="results/surveys/{survey}/baselines.parquet",
        receipt="results/.receipts/{survey}/estimate.json",
    log:
        "results/logs/{survey}/estimate.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("estimate"),
    shell:
        "{params.command} {log:q}"


rule sensitivity:
    """Every scenario, in one job. Its rows carry the flags of the estimates."""
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        diagnosis="results/surveys/{survey}/diagnosis.parquet",
        baselines="results/surveys/{survey}/baselines.parquet",
        incidence="results/surveys/{survey}/incidence.parquet",
        interviews="results/surveys/{survey}/interviews.parquet",
        files=user_files("sensitivity"),
    output:
        **tables_made_by("sensitivity"),
        receipt="results/.receipts/{survey}/sensitivity.json",
    log:
        "results/logs/{survey}/sensitivity.log",
    # These longest jobs come last and together, so that no core is left waiting for one survey.
    priority: -1
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("sensitivity"),
    shell:
        "{params.command} {log:q}"


rule areas:
    """Modelled incidence by area, and the outlines for its maps."""
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        files=user_files("areas"),
    output:
        **tables_made_by("areas"),
        receipt="results/.receipts/{survey}/areas.json",
    log:
        "results/logs/{survey}/areas.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("areas"),
    shell:
        "{params.command} {log:q}"


rule report_tables:
    """The tables of a survey report's HIV chapters."""
    input:
        people="results/surveys/{survey}/people.parquet",
        interviews="results/surveys/{survey}/interviews.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        files=user_files("report_tables"),
    output:
        **tables_made_by("report_tables"),
        receipt="results/.receipts/{survey}/report_tables.json",
    log:
        "results/logs/{survey}/report_tables.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("report_tables"),
    shell:
        "{params.command} {log:q}"


rule risk_factors:
    """Rate ratios, and the totals of cells from which they are pooled."""
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        files=user_files("risk_factors"),
    output:
        **tables_made_by("risk_factors"),
        receipt="results/.receipts/{survey}/risk_factors.json",
    log:
        "results/logs/{survey}/risk_factors.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("risk_factors"),
    shell:
        "{params.command} {log:q}"


rule age_curves:
    """Incidence as a smooth function of age. Not grouped, as it can read two surveys."""
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        other_people=of_other_round("results/surveys/{survey}/people.parquet"),
        other_supplied_weights=of_other_round("results/surveys/{survey}/supplied_weights.parquet"),
        other_design=of_other_round("results/surveys/{survey}/design.parquet"),
        files=user_files("age_curves"),
    output:
        **tables_made_by("age_curves"),
        receipt="results/.receipts/{survey}/age_curves.json",
    log:
        "results/logs/{survey}/age_curves.log",
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("age_curves"),
    shell:
        "{params.command} {log:q}"


rule unaids:
    """The private files for Naomi, Shiny90 and EPP, beside `marker`.

    They are no outputs, since Snakemake would then delete a user's own file of the same name.
    """
    input:
        people="results/surveys/{survey}/people.parquet",
        supplied_weights="results/surveys/{survey}/supplied_weights.parquet",
        classes="results/surveys/{survey}/classes.parquet",
        design="results/surveys/{survey}/design.parquet",
        calibration=calibration_if_any,
        files=user_files("unaids"),
    output:
        **tables_made_by("unaids"),
        marker="results/unaids/{survey}/.written",
        receipt="results/.receipts/{survey}/unaids.json",
    log:
        "results/logs/{survey}/unaids.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=command("unaids"),
    shell:
        "{params.command} {log:q}"
