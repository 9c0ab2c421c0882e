rule simulate:
    """Write a synthetic survey in PHIA's file format."""
    output:
        directory("results/synthetic/{survey}"),
    log:
        "results/logs/{survey}/simulate.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=simulation,
    script:
        "../../scripts/simulate.py"


rule ingest:
    """Read the files into one table of people."""
    input:
        earlier("ingest"),
    output:
        outputs("ingest"),
    log:
        "results/logs/{survey}/ingest.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("ingest"),
    script:
        "../../scripts/ingest.py"


rule calibrate:
    """Fit the assay's curve, MDRI and FRR to a specimen file."""
    input:
        earlier("calibrate"),
    output:
        outputs("calibrate"),
    log:
        "results/logs/{survey}/calibrate.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("calibrate"),
    script:
        "../../scripts/calibrate.py"


rule classify:
    """Give each person a recency class and its reason."""
    input:
        earlier("classify"),
    output:
        outputs("classify"),
    log:
        "results/logs/{survey}/classify.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("classify"),
    script:
        "../../scripts/classify.py"


rule weights:
    """Declare or build the replicate weights."""
    input:
        earlier("weights"),
    output:
        outputs("weights"),
    log:
        "results/logs/{survey}/weights.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("weights"),
    script:
        "../../scripts/weights.py"


rule diagnosis:
    """Time to diagnosis from testing history, in every replicate."""
    input:
        earlier("diagnosis"),
    output:
        outputs("diagnosis"),
    log:
        "results/logs/{survey}/diagnosis.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("diagnosis"),
    script:
        "../../scripts/diagnosis.py"


rule estimate:
    """Incidence and its components, for every method and domain."""
    input:
        earlier("estimate"),
    output:
        outputs("estimate"),
    log:
        "results/logs/{survey}/estimate.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("estimate"),
    script:
        "../../scripts/estimate.py"


rule sensitivity:
    """Every scenario, in one job."""
    input:
        earlier("sensitivity"),
    output:
        outputs("sensitivity"),
    log:
        "results/logs/{survey}/sensitivity.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("sensitivity"),
    script:
        "../../scripts/sensitivity.py"


rule crosscheck:
    """Recompute prevalence and its standard error with samplics."""
    input:
        earlier("crosscheck"),
    output:
        outputs("crosscheck"),
    log:
        "results/logs/{survey}/crosscheck.log",
    group:
        "survey"
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("crosscheck"),
    script:
        "../../scripts/crosscheck.py"


rule age_curves:
    """Incidence as a smooth function of age. Not grouped, as it can read two surveys."""
    input:
        earlier("age_curves"),
    output:
        outputs("age_curves"),
    log:
        "results/logs/{survey}/age_curves.log",
    conda:
        "../../envs/hivinc.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=job("age_curves"),
    script:
        "../../scripts/age_curves.py"
