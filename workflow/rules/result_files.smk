# For a user's own rules. A run of hivinc alone has no job here.

from hivinc.workflow.result_files import RESULT_FILES


rule result_file:
    """Stand for a table, figure or document that another rule reads, so that it is renewed first.

    The job only looks for the file. `update` stops Snakemake from deleting it beforehand.
    """
    input:
        lambda wildcards: STUDY.receipt_behind(wildcards.file),
    output:
        update("results/{file}"),
    log:
        "results/logs/result_file/{file}.log",
    wildcard_constraints:
        file=RESULT_FILES,
    localrule: True
    conda:
        "../../envs/hivinc.yaml"
    params:
        command=lambda wildcards, output: STUDY.confirm_command(wildcards.file, output[0]),
    shell:
        "{params.command}"
