# The workflow is in workflow/Snakefile, where Snakemake's catalog looks for it.


include: "workflow/Snakefile"


# An included file's default rule is not taken over.
workflow.default_target = "all"
