"""What a job is told, and the command that starts its script.

Its values reach its process in a file, since Windows allows a command line 8,191 characters.
Snakemake's own `script:` leaves Python's path unquoted, so a space in it fails every job.
"""

import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, TypedDict

from hivinc.analysis.steps import settings_read
from hivinc.config.settings import SurveySettings
from hivinc.core.options import parse
from hivinc.core.setting_steps import restricted
from hivinc.io.storage import write_text
from hivinc.results.layout import BOOKKEEPING, pipeline_folder
from hivinc.workflow.receipts import digest

# A conda environment holds the libraries, but not hivinc. That is looked for after them.
_WITH_HIVINC = (
    "import runpy, sys; sys.path.append(sys.argv[1]); del sys.argv[:2]; "
    "runpy.run_path(sys.argv[0], run_name='__main__')"
)
Json = dict[str, Any]  # settings as pydantic writes them out
Files = Mapping[str, Sequence[str]]  # a rule's inputs or outputs, by the names that it gives them


class Task(TypedDict):
    """The work of one job, wherever its files are."""

    step: str
    details: Json  # for one survey: its name, and the settings that the step reads
    stamp: str  # a hash of these and of hivinc's code


class Failure(TypedDict):
    """Why a survey has no results: a row of the table `status`."""

    state: Literal["failed", "unfinished"]  # by bad input, or by anything else
    step: str
    problems: str
    shareable: str  # what a file that is shared may say of them


@dataclass(frozen=True, kw_only=True)
class Job:
    step: str
    details: Json
    stamp: str
    input: Files
    output: Files
    threads: int = 1
    redirected: bool = False  # the rule was given other survey files than the settings name
    for_group: bool = False  # its private files are open to the study's Unix group

    def reads(self, name: str) -> Path:
        [path] = self.input[name]
        return Path(path)

    def writes(self, name: str) -> Path:
        [path] = self.output[name]
        return Path(path)

    def save(self) -> Path:
        """Write the job to a file named by its content, which no other run can then change."""
        text = json.dumps({"folder": str(Path.cwd()), "job": asdict(self)})
        path = BOOKKEEPING / "jobs" / f"{self.step}-{digest(text.encode())}.json"
        if not path.exists():
            write_text(text, path, durable=False)
        return path.absolute()


def packed(settings: SurveySettings, step: str) -> Json:
    """The settings that a step reads, for its job."""
    return settings.model_dump(mode="json", exclude_unset=True, include=settings_read(step))


def unpacked(values: Json, step: str) -> SurveySettings:
    """Restore `packed` settings. Reading one that the step has not declared raises."""
    return restricted(parse(SurveySettings, values, "The settings"), settings_read(step))


def job_command(job: Job, *, in_conda: bool = False) -> list[str]:
    """Give the command that starts a job, less its last word, which is the log."""
    flags = ["-P", "-X", "utf8"]  # -P: the scripts' names must not hide libraries of the same name
    python = [sys.executable, *flags]
    if in_conda:
        python = ["python", *flags, "-c", _WITH_HIVINC, str(Path(__file__).parents[2])]
    return [*python, str(pipeline_folder() / "scripts" / f"{job.step}.py"), str(job.save())]


def for_shell(words: list[str]) -> str:
    """Quote a command. Windows takes & and the like as commands, except in double quotes."""
    return " ".join(f'"{word}"' for word in words) if sys.platform == "win32" else shlex.join(words)
