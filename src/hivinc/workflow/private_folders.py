"""Keeping all that may not be shared from other accounts, and from other machines."""

import os
from pathlib import Path
from typing import Any

from hivinc.core.errors import require
from hivinc.io.privacy import check_group, close, contents, open_to_group, privately
from hivinc.results.layout import BOOKKEEPING, HISTORY_FOLDER
from hivinc.workflow.freshness import all_jobs
from hivinc.workflow.job_paths import JobPaths
from hivinc.workflow.plan import Plan

# The names of the folders, wherever the rules put them.
_PRIVATE = ("surveys", "tables", "unaids", ".receipts")
_ENVIRONMENTS = ("conda", "singularity")  # in Snakemake's own folder


def _outputs(plan: Plan, places: JobPaths) -> set[Path]:
    jobs = all_jobs(plan, places)
    return {Path(each) for job in jobs for own in places.outputs(*job).values() for each in own}


def _private_folders(plan: Plan, places: JobPaths) -> set[Path]:
    around = {folder for path in _outputs(plan, places) for folder in list(path.parents)[:2]}
    folders = {folder for folder in around if folder.name in _PRIVATE}
    histories = {each.with_name(HISTORY_FOLDER.name) for each in folders if each.name == "tables"}
    return folders | histories


def close_folders(plan: Plan, places: JobPaths, *, make: bool) -> None:
    """Close the private folders that exist, and with `make` create the others closed.

    An older version, or Snakemake, would leave them open. Snakemake's own folder may hold large
    environments, so what is inside that is left as it is.
    """
    group = plan.study.options.unix_group
    check_group(group)
    close(BOOKKEEPING.parent, group)
    written_in = {path.parent for path in _outputs(plan, places)} if make else set()
    for folder in sorted({*_private_folders(plan, places), BOOKKEEPING}):
        for inner in (each for each in written_in if each.is_relative_to(folder)):
            folder.parent.mkdir(parents=True, exist_ok=True)
            with privately():
                inner.mkdir(parents=True, exist_ok=True)
        for path in contents(folder):
            close(path, group)
    if group:
        _let_group_rerun(plan, places, group, make=make)


def _let_group_rerun(plan: Plan, places: JobPaths, group: str, *, make: bool) -> None:
    """Open the shareable files and Snakemake's records too, which a colleague's run replaces."""
    os.umask(os.umask(0o077) & 0o007)  # for Snakemake's own files; its jobs inherit it
    logs = {places.log(*job) for job in all_jobs(plan, places)}
    files = {*_outputs(plan, places), *logs}
    if places.has("verdict"):
        files |= {places.log("verdict"), places.output("verdict", "finished")}
    folders = {places.figures, *(path.parent for path in files), *(log.parents[1] for log in logs)}
    for folder in sorted(folders - {Path()}):
        if make:
            folder.mkdir(parents=True, exist_ok=True)
        open_to_group(folder, group)
    records = [
        path
        for each in BOOKKEEPING.parent.glob("*")
        if each.name not in _ENVIRONMENTS
        for path in contents(each)
    ]
    for path in (*files, *records):
        open_to_group(path, group)


def refuse_unwritable(plan: Plan, places: JobPaths) -> None:
    """Require that each output, or the nearest folder around it that exists, can be written."""
    outputs = _outputs(plan, places)
    for wanted in sorted(outputs | {path.parent for path in outputs}):
        path = next(each for each in (wanted, *wanted.parents) if os.path.lexists(each))
        require(
            os.access(path, os.W_OK),
            f"Cannot write {path}: get permission to write there, or run a copy of the study.",
        )


def refuse_storage_providers(storage: Any) -> None:
    """Refuse a default provider in Snakemake's `storage` settings."""
    require(
        not storage.default_storage_provider,
        "hivinc does not run with a default storage provider, which would copy people's records to "
        "another place. Remove '--default-storage-provider', and use a shared file system.",
    )
