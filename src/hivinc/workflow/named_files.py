"""The user's own files that a step reads: the survey's, and side tables such as mortality."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hivinc.analysis.steps import settings_read
from hivinc.config.settings import SurveySettings
from hivinc.core.errors import HivincError, listing, require
from hivinc.core.options import paths_in
from hivinc.core.setting_steps import restricted
from hivinc.io.sources import files_under
from hivinc.survey.discover import find_copies
from hivinc.workflow.jobs import Json


def named_paths(settings: SurveySettings, step: str) -> list[Path]:
    """The files and folders that the step's settings name."""
    return list(dict.fromkeys(paths_in(restricted(settings, settings_read(step)))))


def side_files(settings: SurveySettings) -> list[str]:
    """List the named files that the table `inputs` lacks, such as a calibration."""
    others = settings.model_copy(update={"path": None, "groups": {}, "join": {}})
    return list(dict.fromkeys(path.as_posix() for path in paths_in(others)))


def _existing(paths: Iterable[Path]) -> list[str]:
    try:
        return [file.as_posix() for path in paths for file in files_under(path) if file.exists()]
    except (HivincError, OSError):
        return []  # the step itself will say what is wrong


def named_files(name: str, settings: SurveySettings, step: str) -> list[str]:
    """List the files that are now at the paths that a step's settings name."""
    if step == "ingest" and isinstance(settings.path, Path) and settings.file_format.file_names:
        with suppress(HivincError, OSError):  # other surveys may share the folder
            parts = find_copies(settings.path, settings, name)[1]
            own = sorted({copy.path for copies in parts.values() for copy in copies})
            return _existing([*own, *dict.fromkeys(paths_in(settings.groups))])
    return _existing(named_paths(settings, step))


def redirected(settings: Json, named: Sequence[Path], given: Sequence[str]) -> Json:
    """Point the settings at the files that a user's own version of a rule gives.

    Several files in place of one path are the parts of a survey, and stand for their folder.
    """
    if len(named) == 1 and given:
        given = [os.path.commonpath([Path(file).absolute() for file in given])]
    require(
        len(given) == len(named),
        f"The rule's input 'files' has {len(given)} paths, where its settings name {len(named)} "
        f"({listing(named)}). Give one for each, in that order.",
    )
    replacing = {str(old): new for old, new in zip(named, given, strict=True)}

    def replaced(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: replaced(item) for key, item in value.items()}
        if isinstance(value, list):
            return [replaced(item) for item in value]
        return replacing.get(value, value) if isinstance(value, str) else value

    result: Json = replaced(settings)
    return result
