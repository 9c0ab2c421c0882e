"""Which jobs are out of date, by their receipts."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from hivinc.workflow.job_paths import JobPaths
from hivinc.workflow.named_files import named_files
from hivinc.workflow.plan import Plan
from hivinc.workflow.receipts import Receipt, file_hash, load_receipt

STUDY_STEPS = ("crosscheck", "tables", "publish")  # one job each


class JobName(NamedTuple):
    step: str
    survey: str = ""


def all_jobs(plan: Plan, places: JobPaths) -> list[JobName]:
    jobs = [JobName(step, name) for name in plan.study.surveys for step in plan.steps(name)]
    return [job for job in [*jobs, *map(JobName, STUDY_STEPS)] if places.has(job.step)]


def receipt_of(job: JobName, places: JobPaths) -> Receipt | None:
    return load_receipt(places.output(job.step, "receipt", job.survey))


def _answers_the_plan(receipt: Receipt, job: JobName, plan: Plan) -> bool:
    """Whether the job had today's settings and code, and the same list of the user's files."""
    if job.survey:
        named = named_files(job.survey, plan.settings(job.survey), job.step)
        same_task = receipt.stamp == plan.task(job.survey, job.step)["stamp"]
        return same_task and receipt.named in (None, named)
    return receipt.stamp == plan.study_task(job.step)["stamp"]


class Freshness(NamedTuple):
    stale: list[JobName]  # by their own receipts; Snakemake adds what follows from them
    edited: list[str]  # results that are no longer as hivinc wrote them


def freshness(plan: Plan, places: JobPaths) -> Freshness:
    jobs = all_jobs(plan, places)
    receipts = {
        job: receipt
        for job in jobs
        if (receipt := receipt_of(job, places)) and _answers_the_plan(receipt, job, plan)
    }
    paths = list({path for each in receipts.values() for path in (*each.read, *each.wrote)})
    with ThreadPoolExecutor(4) as pool:
        now = dict(zip(paths, pool.map(file_hash, paths), strict=True))
    current = {
        job
        for job, receipt in receipts.items()
        if all(now[path] == then for path, then in (receipt.read | receipt.wrote).items())
    }
    edited = [
        path
        for receipt in receipts.values()
        for path, then in receipt.wrote.items()
        if now[path] not in (then, "")
    ]
    return Freshness([job for job in jobs if job not in current], edited)
