"""What the Snakefile asks of the library. Nothing here loads a numerical package at import.

This is the only module that handles Snakemake's `workflow` object. retries.py has its executor.
"""

import gc
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from hivinc.config.study import Study
from hivinc.core.errors import CannotWriteError, HivincError, listing
from hivinc.core.options import Block
from hivinc.results.layout import folder_name, pipeline_folder
from hivinc.workflow import before_run, resources
from hivinc.workflow.configuration import study_from_files, study_from_module
from hivinc.workflow.freshness import Freshness, freshness
from hivinc.workflow.job_paths import JobPaths, by_name
from hivinc.workflow.jobs import Job, for_shell, job_command
from hivinc.workflow.named_files import named_files, named_paths, redirected
from hivinc.workflow.partial_results import publish_partial_results
from hivinc.workflow.plan import Plan
from hivinc.workflow.private_folders import (
    close_folders,
    refuse_storage_providers,
    refuse_unwritable,
)
from hivinc.workflow.result_files import step_behind
from hivinc.workflow.retries import limit_retries
from hivinc.workflow.workers import offer_workers

_SECONDS_TO_STOP = 3  # after which another Ctrl-C cuts the stopping short


class UserFile(NamedTuple):
    path: str
    made_by_a_rule: bool


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Exit with the problems of bad input, for which Snakemake would show a traceback."""
    try:
        yield
    except HivincError as error:
        sys.exit("\n".join(f"error: {problem}" for problem in error.problems))


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def _study(workflow: Any, config: Block) -> Study:
    if not workflow.modifier.is_main_snakefile() and config:
        return study_from_module(config, workflow.configfiles)
    return study_from_files(workflow.overwrite_configfiles, workflow.config_settings.config)


def _drop_idle_rate_limit(scheduler: Any) -> None:
    """Drop Snakemake's default of 100 jobs a second, which one machine never reaches.

    Its timers wake the scheduler ever more often, and the last holds up the exit for a second.
    """
    limit = scheduler.job_rate_limiter
    if limit and limit.max_jobs >= 100 * limit.timespan:
        scheduler.job_rate_limiter = None


class StudyWorkflow:
    """One study's jobs. A `survey` is the wildcard: the name of that survey's folder."""

    def __init__(self, workflow: Any, rules: Any, config: Block) -> None:
        with _plain_errors():
            refuse_storage_providers(workflow.storage_settings)
            study = _study(workflow, config)
        self._workflow = workflow
        self._rules = rules
        self._places = JobPaths(rules, list(study.surveys))
        self._plan = Plan(study, lambda name: self._places.output("simulate", "folder", name))
        self._declared: dict[tuple[str, str], list[str]] = {}
        self._sizes: dict[str, resources.Size] = {}
        self._for_group = study.options.unix_group is not None
        self._interrupted_at: float | None = None

    def surveys_with(self, step: str) -> list[str]:
        names = self._plan.names
        return [survey for survey, name in names.items() if self._plan.has_step(name, step)]

    def other_round(self, survey: str) -> list[str]:
        """The survey that `age_curves.trend_from` names, if any."""
        other = self._plan.other_round(self._plan.names[survey])
        return [folder_name(other)] if other else []

    @cached_property
    def _now(self) -> int:
        return before_run.file_system_now()

    @cached_property
    def _freshness(self) -> Freshness:
        """Read the receipts, and have Snakemake rerun each job whose own no longer holds.

        Its `params` could not: they cannot tell of a damaged output, and are ignored once
        `.snakemake/` is deleted or under `--rerun-triggers mtime`.
        """
        plan, places = self._plan, self._places
        before_run.bring_back_times(plan, places, self._now)
        if not self._workflow.is_main_process:  # a cluster's job does as it is told
            return Freshness([], [])
        with _plain_errors():
            close_folders(plan, places, make=False)
            with suppress(CannotWriteError):  # which is said below, if there is work to do
                before_run.adopt_earlier_results(places)
            found = freshness(plan, places)
            if found.stale:
                refuse_unwritable(plan, places)
        for job in found.stale:
            receipt = places.outputs(job.step, job.survey)["receipt"]
            self._workflow.dag.forcefiles.update(receipt)
        if found.edited:
            _warn(f"Changed since hivinc wrote it, and so made again: {listing(found.edited)}.")
        for folder in before_run.leftover_records(plan, places):
            _warn(
                f"{folder} holds people's records, but no survey of this study has that name. If "
                "it was renamed or taken out, delete that folder."
            )
        return found

    def _made_by_rules(self, path: Path) -> list[str]:
        """The outputs of any rule that are this path, a folder around it, or files within it."""
        outputs = [output for rule in self._workflow.rules for output in rule.output]
        for place in (path, *path.parents):
            text = place.as_posix()
            if any((place == path or each.is_directory) and each.match(text) for each in outputs):
                return [text]
        fixed = [str(output) for output in outputs if not output.contains_wildcard()]
        return [output for output in fixed if path != Path() and path in Path(output).parents]

    def user_files(self, survey: str, step: str) -> list[UserFile]:
        """The files that the step's settings name, for the rule's input.

        Two kinds are left out, though the job's receipt covers them. A missing one would make
        Snakemake refuse the whole study, and one dated in the future would make it fail the job.
        """
        self._freshness  # noqa: B018  (the first call after the rules are known, and before jobs are chosen)
        name = self._plan.names[survey]
        settings = self._plan.settings(name)
        made = [file for path in named_paths(settings, step) for file in self._made_by_rules(path)]
        present = [
            file
            for file in named_files(name, settings, step)
            if not any(Path(file).is_relative_to(each) for each in made)
            and not before_run.is_ahead(Path(file), self._now)
        ]
        files = [UserFile(file, file in made) for file in dict.fromkeys([*made, *present])]
        self._declared[survey, step] = [file.path for file in files]
        return files

    @cached_property
    def _give_way(self) -> None:
        """Let any rule of the user's that can make a file come before `result_file`."""
        own = self._rules.result_file.rule.name
        for rule in self._workflow.rules:
            self._workflow.ruleorder(rule.name, own)

    def receipt_behind(self, file: str) -> str:
        """Give the input of `result_file`: the receipt of the step that the file must wait for."""
        self._give_way  # noqa: B018  (as for `_freshness`, the rules are known only now)
        return f"results/.receipts/{step_behind(file)}.json"

    def confirm_command(self, file: str, output: str) -> str:
        """Give the command of `result_file`. Windows' shell cannot start in a network folder."""
        log = str(self._rules.result_file.log[0]).partition("{file")[0] + f"{file}.log"
        paths = [pipeline_folder() / "scripts" / "result_file.py", Path(output), Path(log)]
        return for_shell([sys.executable, "-P", *(str(path.absolute()) for path in paths)])

    def survey_command(self, survey: str, step: str, input: Any, output: Any) -> str:
        name = self._plan.names[survey]
        task = self._plan.task(name, step)
        inputs = by_name(input)
        given = inputs.get("files", [])
        is_redirected = bool(given) and given != self._declared.get((survey, step))
        if is_redirected:
            named = named_paths(self._plan.settings(name), step)
            with _plain_errors():
                task["details"]["settings"] = redirected(task["details"]["settings"], named, given)
        return self._command(
            Job(**task, input=inputs, output=by_name(output), redirected=is_redirected)
        )

    def study_command(self, step: str, input: Any, output: Any, threads: int) -> str:
        task = self._plan.study_task(step)
        return self._command(
            Job(**task, input=by_name(input), output=by_name(output), threads=threads)
        )

    def _command(self, job: Job) -> str:
        methods = self._workflow.deployment_settings.deployment_method
        with _plain_errors():
            return for_shell(
                job_command(
                    replace(job, for_group=self._for_group),
                    in_conda=any(each.name == "CONDA" for each in methods),
                )
            )

    def _size(self, name: str) -> resources.Size:
        """Measure a survey from its files, unless none of its jobs will run here."""
        if name not in self._sizes:
            stale = {job.survey for job in self._freshness.stale}
            idle = self._workflow.local_exec and self._workflow.is_main_process and not stale
            settings = self._plan.settings(name)
            self._sizes[name] = resources.NO_SIZE if idle else resources.size_of(name, settings)
        return self._sizes[name]

    def request(self, survey: str | None, attempt: int) -> resources.Resources:
        """The memory and time of one survey's job, or without `survey` of one for the study."""
        names = [self._plan.names[survey]] if survey else list(self._plan.study.surveys)
        return resources.request([self._size(name) for name in names], attempt)

    def on_start(self) -> None:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self._interrupt)
        stale = self._freshness.stale
        with _plain_errors():
            if stale:
                before_run.keep_edited_documents(self._places)
                before_run.withdraw(self._places, tables_too=stale != [("publish", "")])
            before_run.keep_earlier_tables(self._places)  # a forced run replaces fresh ones too
            before_run.forget_failures(self._places, stale)
            before_run.withdraw_model_files(self._plan, self._places, stale)
            before_run.remove_steps_turned_off(self._plan, self._places)
            close_folders(self._plan, self._places, make=True)
        gc.freeze()  # Snakemake's own modules need not be swept between jobs, nor at its exit
        deployed = self._workflow.deployment_settings.deployment_method  # in conda, say
        offer_workers(self._workflow.local_exec and not deployed)
        if self._workflow.local_exec:
            _drop_idle_rate_limit(self._workflow.scheduler)
        else:
            logs = {self._places.log(job.step, job.survey) for job in stale}
            limit_retries(self._workflow.scheduler, logs)

    def _interrupt(self, *_: object) -> None:
        """Stop once for a Ctrl-C that comes twice: from the terminal, and from `hivinc run`."""
        now = time.monotonic()
        if self._interrupted_at is None or now - self._interrupted_at > _SECONDS_TO_STOP:
            self._interrupted_at = now
            raise KeyboardInterrupt

    def on_error(self) -> None:
        """Publish what did finish, unless the user stopped the run with Ctrl-C."""
        if self._interrupted_at is None:
            with _plain_errors():
                publish_partial_results(self._plan, self._places)


def snakefile() -> str:
    """Give the path of the installed workflow, for a Snakemake `module`.

    docs/recipes/own_rule.md and docs/snakemake.md show it in a Snakefile with rules of your own.

    Returns
    -------
    str
        The path of `workflow/Snakefile`.

    Examples
    --------
    >>> import hivinc
    >>> hivinc.snakefile().endswith("workflow/Snakefile")
    True
    """
    return (pipeline_folder() / "workflow" / "Snakefile").as_posix()
