"""What is done to earlier results before a run, so that none misleads and none blocks it."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from hivinc.analysis.steps import PREPARED, STEPS
from hivinc.io.privacy import privately
from hivinc.results.earlier_runs import keep_in_history
from hivinc.results.layout import BOOKKEEPING
from hivinc.results.own_files import OwnFiles, adopt_unlisted, move_aside, refuse_open_files
from hivinc.results.schema import HANDED_ON
from hivinc.workflow.freshness import JobName, all_jobs, receipt_of
from hivinc.workflow.job_paths import JobPaths
from hivinc.workflow.plan import Plan
from hivinc.workflow.receipts import changed
from hivinc.workflow.running import full_log


def file_system_now() -> int:
    """The time that a file written now would get, in nanoseconds. A file server has its own."""
    probe = BOOKKEEPING / "clock"
    probe.parent.mkdir(parents=True, exist_ok=True)
    probe.touch()
    return probe.stat().st_mtime_ns


def is_ahead(path: Path, now: int) -> bool:
    return max(path.stat().st_mtime_ns, path.lstat().st_mtime_ns) > now


def bring_back_times(plan: Plan, places: JobPaths, now: int) -> None:
    """Redate outputs that a fast clock left in the future, on which Snakemake would fail jobs."""
    for job in all_jobs(plan, places):
        for paths in places.outputs(job.step, job.survey).values():
            for path in map(Path, paths):
                for file in (path, path / ".snakemake_timestamp"):  # which dates a folder
                    with suppress(OSError):
                        if is_ahead(file, now):
                            os.utime(file, ns=(now, now))


def adopt_earlier_results(places: JobPaths) -> None:
    if places.has("tables") and places.has("publish"):
        adopt_unlisted(
            places.output("tables", "provenance"),
            report=places.output("publish", "report"),
            workbook=places.output("publish", "workbook"),
            figures=places.figures,
        )


def keep_earlier_tables(places: JobPaths) -> None:
    if places.has("tables"):
        with privately():
            keep_in_history(places.output("tables", "provenance").parent)


def keep_edited_documents(places: JobPaths) -> None:
    """Move aside any document that has been edited where it lies, before it is made again."""
    if places.has("publish") and (receipt := receipt_of(JobName("publish"), places)):
        for path in changed(receipt.wrote):
            move_aside(Path(path))


def withdraw(places: JobPaths, *, tables_too: bool) -> None:
    """Remove the study's results, so that none outlives its settings: all of them, or none."""
    if not (places.has("tables") and places.has("publish")):
        return
    folders = {"publish": places.output("publish", "report").parent, "": places.figures}
    if tables_too:
        folders["tables"] = places.output("tables", "provenance").parent
    refuse_open_files(path for folder in folders.values() for path in OwnFiles(folder).paths())
    keep_earlier_tables(places)
    for step, folder in folders.items():
        outputs = places.outputs(step).values() if step else ()
        named = [path for paths in outputs for path in map(Path, paths) if path.parent == folder]
        OwnFiles(folder).replace_with(path.name for path in named)
        if step:
            places.output(step, "receipt").unlink(missing_ok=True)
    if places.has("verdict"):
        places.output("verdict", "finished").unlink(missing_ok=True)


def withdraw_model_files(plan: Plan, places: JobPaths, stale: Collection[JobName]) -> None:
    """Remove the UNAIDS models' files if they are out of date or turned off. Edited ones stay."""
    if not places.has("unaids"):
        return
    sources = {"simulate", "ingest", "unaids", *(HANDED_ON[name].step for name in PREPARED)}
    outdated = {job.survey for job in stale if job.step in sources}
    for name in plan.study.surveys:
        if name in outdated or not plan.has_step(name, "unaids"):
            own = OwnFiles(places.output("unaids", "marker", name).parent)
            receipt = receipt_of(JobName("unaids", name), places)
            for path in map(Path, changed(receipt.wrote) if receipt else ()):
                if path in own.paths():
                    move_aside(path)
            own.replace_with(())


def forget_failures(places: JobPaths, stale: Collection[JobName]) -> None:
    """Delete the logs of jobs that will run again, lest an old failure be taken for a new one."""
    for job in stale:
        log = places.log(job.step, job.survey)
        log.unlink(missing_ok=True)
        full_log(log).unlink(missing_ok=True)


def remove_steps_turned_off(plan: Plan, places: JobPaths) -> None:
    for name in plan.study.surveys:
        for step in set(STEPS) - set(plan.steps(name)) - {"simulate"}:
            if places.has(step) and (receipt := receipt_of(JobName(step, name), places)):
                for paths in places.outputs(step, name).values():
                    for path in paths:
                        if path in receipt.wrote:
                            Path(path).unlink(missing_ok=True)
                places.output(step, "receipt", name).unlink()


def leftover_records(plan: Plan, places: JobPaths) -> Iterator[Path]:
    """The folders that hold people's records, and belong to no survey of the study."""
    if not places.has("ingest"):
        return
    in_use = [places.output("ingest", "people", name).parent for name in plan.study.surveys]
    personal = [f"{name}.parquet" for name, file in HANDED_ON.items() if file.person_level]
    existing = [folder for folder in in_use if folder.is_dir()]
    for folder in sorted(in_use[0].parent.glob("*")):
        holds_records = any((folder / name).is_file() for name in personal)
        if holds_records and not any(map(folder.samefile, existing)):
            yield folder
