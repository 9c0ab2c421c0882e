"""The library's entry point for a whole study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hivinc.api.results import Results
from hivinc.config.study import parse_study, study_file
from hivinc.core.errors import HivincError, require, suggestion
from hivinc.io.frames import as_pandas
from hivinc.io.yamlfile import read_yaml
from hivinc.report.terminal import study_problems
from hivinc.survey.formats.registry import PLAIN, fits_a_frame
from hivinc.workflow.in_process import analyse_surveys, gathered_run


def _with_frames(values: Mapping[str, Any], data: Mapping[str, pd.DataFrame]) -> Mapping[str, Any]:
    """The settings, with each survey of `data` set to be read as a table that has no file."""
    require(
        isinstance(data, Mapping)
        and not any(isinstance(each, str | Path) for each in data.values()),
        "'data' must be a dict of DataFrames, by survey: data={'first': people}. Name a survey's "
        "file as its 'path' in the settings.",
    )
    surveys = values.get("surveys")
    if not data or not isinstance(surveys, Mapping):
        return values
    blocks = dict(surveys)
    for name in data:
        require(
            name in blocks,
            f"'data' has '{name}', which is not among the study's 'surveys'."
            + (suggestion(str(name), map(str, blocks)) or " Add it there."),
        )
        block = blocks[name] or {}
        require(
            isinstance(block, Mapping)
            and fits_a_frame(block.get("format"))
            and not block.get("simulate"),
            f"Survey '{name}' is a DataFrame, which is read as 'format: table'. Give it a block "
            "of settings with no other 'format', and no 'simulate'.",
        )
        blocks[name] = {**block, "format": PLAIN, "path": None}
    return {**values, "surveys": blocks}


def run_study(
    study: Path | str | Mapping[str, Any],
    data: Mapping[str, pd.DataFrame] | None = None,
    *,
    keep_going: bool = False,
) -> Results:
    """Analyse a study of one or more surveys, and give the tables that `hivinc run` would store.

    It works in this process, without Snakemake, and leaves no files. So it does every step each
    time, and writes no brief.

    Parameters
    ----------
    study : str, Path or dict
        A study's folder, which holds `config/config.yaml`; or those settings as a dict, in which
        paths are relative to the current folder. docs/configuration.md lists the keys.
    data : dict of DataFrame, optional
        The people of each survey that is not read from files, by the survey's name. Its block under
        `surveys` then needs a column map, `columns`, and no `path`.
    keep_going : bool
        If a survey has bad input, give the others' results, as `hivinc run` does. The table
        `status` then says which failed and why, and pooled figures leave those out.

    Returns
    -------
    Results
        Each table as a DataFrame, by name, with small groups not hidden. Rates are per
        person-year. `summary()` gives the main figures and the warnings, and `plot()` a figure.

    Raises
    ------
    HivincError
        For bad settings or input, with the problems of every survey.

    Examples
    --------
    Two synthetic rounds of one country, between which incidence halves:

    >>> import hivinc
    >>> first = hivinc.simulate_survey(strata=100, incidence=0.04, assay="lag", seed=1)
    >>> second = hivinc.simulate_survey(strata=100, incidence=0.02, assay="lag", seed=2)
    >>> settings = {
    ...     "surveys": {
    ...         "first": {"country": "Aldora", "year": 2016, "columns": first.columns},
    ...         "second": {"country": "Aldora", "year": 2021, "columns": second.columns},
    ...     },
    ... }
    >>> results = hivinc.run_study(settings, {"first": first.people, "second": second.people})
    >>> print(results["contrasts"][["survey", "reference_survey", "ratio"]].round(1))
       survey reference_survey  ratio
    0  second            first    0.6
    """
    if isinstance(study, Mapping):
        folder, where, values = Path(), "The settings", study
    else:
        require(
            isinstance(study, str | Path),
            "'study' must be a folder or a dict of settings. Give DataFrames as 'data'.",
        )
        folder = Path(study)
        where, values = str(study_file(folder)), read_yaml(study_file(folder))
    values = _with_frames(values, {} if data is None else data)
    frames = {str(name).strip(): as_pandas(frame) for name, frame in (data or {}).items()}
    found = parse_study(values, where, folder)
    # The provenance keeps the paths that the user gave. The wording's file has been read already.
    report = found.options.report.model_dump(mode="json", exclude_unset=True)
    as_written = parse_study({**values, "report": report}, where)
    run = gathered_run(as_written, analyse_surveys(found, frames), folder)
    if (problems := study_problems(run)) and not keep_going:
        raise HivincError(*problems)
    return Results(run, run.provenance)
