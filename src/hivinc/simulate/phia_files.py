"""A synthetic survey written as PHIA writes its public-use files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from hivinc.core.arrays import Floats, Ints, answers, no, yes
from hivinc.core.errors import require
from hivinc.core.limits import check_limit
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.io.storage import atomic, write_parquet
from hivinc.simulate.options import Simulation
from hivinc.simulate.survey import (
    ODN_THRESHOLD,
    SUPPRESSED_BELOW,
    Columns,
    SyntheticSurvey,
    draw_survey,
)

_HOUSEHOLD_SIZE = 3
_YES, _NO, _MISSING = 1, 2, 99
_NEVER_TESTED = 3
_DONT_KNOW = -8
_LOWEST_QUANTIFIED = 40  # copies per mL


def _coded(values: pd.Series) -> Ints:
    values = values.astype("boolean")
    return np.select([yes(values), no(values)], [_YES, _NO], _MISSING)


def _viral_load_text(load: Floats) -> pd.Series:
    text = pd.Series(load).astype("Int64").astype("str")
    text[load < _LOWEST_QUANTIFIED] = f"< LLOQ: {_LOWEST_QUANTIFIED}"
    text[load == 0] = "< LLOD"
    return text


def _month(calendar_years: Floats) -> Floats:
    return np.asarray(np.floor(calendar_years % 1 * 12) + 1)


def _dates(people: pd.DataFrame, options: Simulation) -> Columns:
    interview = people["interview_time"].to_numpy()
    years_since_test = people["days_since_test"].to_numpy() / DAYS_PER_YEAR
    # Nobody reports a test before their birth.
    last_test = interview - np.minimum(years_since_test, people["age"].to_numpy())
    undated = np.isnan(last_test)
    random = np.random.default_rng([options.seed, 1])
    forgot_month = random.random(len(people)) < options.missing.test_month
    no_answer = np.where(people["ever_tested"], _DONT_KNOW, np.nan)
    return {
        "hivtstever": _coded(people["ever_tested"]),
        "hivtestm": np.where(undated | forgot_month, no_answer, _month(last_test)),
        "hivtesty": np.where(undated, no_answer, np.floor(last_test)),
        "surveystmonth": _month(interview),
        "surveystyear": np.floor(interview),
    }


def _self_report(people: pd.DataFrame) -> Ints:
    """Code the status that each person reports, whether or not they gave blood."""
    return np.select(
        [people["reports_positive"], people["ever_tested"]], [_YES, _NO], _NEVER_TESTED
    )


def _biomarkers(people: pd.DataFrame) -> Columns:
    odn = people["odn"].to_numpy()
    load = people["viral_load"].to_numpy()
    positive = yes(people["hiv"])
    suppressed = answers(true=load < SUPPRESSED_BELOW, false=load >= SUPPRESSED_BELOW)
    recent = answers(true=odn <= ODN_THRESHOLD, false=odn > ODN_THRESHOLD) & ~suppressed
    reports = people["reports_positive"].astype("boolean").where(positive)
    return {
        "hivstatusfinal": _coded(people["hiv"]),
        "recentlagvl": _coded(recent),
        "recentlagvlarv": _coded(recent & ~people["arv"]),
        "lagodnfinal": odn,
        "resultvlc": _viral_load_text(load),
        "vls": _coded(suppressed),
        "arvstatus": _coded(people["arv"]),
        "artselfreported": _coded(people["reports_art"].where(positive)),
        "awareselfreported": _coded(reports),
        "aware": _coded(reports | yes(people["arv"])),
        "cd4count": people["cd4"],
    }


def _weights(people: pd.DataFrame, strata: int) -> Columns:
    """Make JK2 weights: replicate j drops the first cluster of stratum j and doubles the second."""
    weight = np.where(people["hiv"].notna(), people["weight"], np.nan)
    stratum = people["stratum"].to_numpy()
    factor = np.where(people["cluster"] == 1, 0.0, 2.0)
    replicates = {
        f"btwt{j:03d}": weight * np.where(stratum == j, factor, 1) for j in range(1, strata + 1)
    }
    return {"varstrat": stratum, "varunit": people["cluster"], "btwt0": weight, **replicates}


def _household_ids(people: pd.DataFrame, cluster_size: int) -> pd.Series:
    """Group neighbouring rows of a cluster into households, numbered by their first member."""
    row = np.arange(len(people))
    place_in_household = row % cluster_size % _HOUSEHOLD_SIZE
    numbers = people["id"].str.removeprefix("SYN")
    return "SYNH" + numbers.iloc[row - place_in_household].reset_index(drop=True)


def phia_tables(survey: SyntheticSurvey, options: Simulation) -> dict[str, pd.DataFrame]:
    """The household, interview and biomarker tables, by the part of their file names."""
    require(options.test_bands is None, "PHIA's files have dates, not bands. Remove 'test_bands'.")
    people = survey.people
    household = {"householdid": _household_ids(people, options.cluster_size), "synthetic": 1}
    place = {"region": people["region"], "urban": _coded(people["residence"] == "urban")}
    person = {
        "personid": people["id"],
        **household,
        "age": people["age"],
        "gender": _coded(people["sex"] == "male"),
        "bt_status": _coded(people["hiv"].notna()),
    }
    cluster = 2 * people["stratum"] + people["cluster"] - 2
    centroid = {"centroidid": "SYNC" + cluster.astype("str").str.zfill(6)}
    interview = person | {"indstatus": 1} | place | _dates(people, options) | centroid
    interview |= {"hivselfreport": _self_report(people), "intwt0": people["weight"]}
    laboratory = person | _biomarkers(people) | _weights(people, options.strata)
    for name in options.traits:
        require(
            name not in interview | laboratory,
            f"The trait '{name}' has the name of one of PHIA's columns. Rename it.",
        )
        interview[name] = _coded(people[name])
    return {
        "hh": pd.DataFrame(household | place | centroid).drop_duplicates("householdid"),
        "adultind": pd.DataFrame(interview),
        "adultbio": pd.DataFrame(laboratory),
    }


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV, with a full stop for a missing value, as SAS exports it."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    text = [pc.fill_null(column.cast(pa.string()), ". ") for column in table.columns]
    with atomic(path) as partial:
        options = csv.WriteOptions(quoting_style="none", quoting_header="none")
        csv.write_csv(pa.table(text, names=table.column_names), partial, options)


def survey_paths(options: Simulation, folder: Path) -> list[Path]:
    """The household, interview and biomarker files, and the truth."""
    parts = ("hh.csv", "adultind.csv", "adultbio.csv", "truth.parquet")
    return [folder / f"{options.stem}{part}" for part in parts]


def check_file_size(options: Simulation) -> None:
    check_limit(
        f"A survey of {options.people:,} people in {options.strata:,} strata",
        "simulated weights",
        options.people * options.strata,
        "Lower 'strata' or 'cluster_size'.",
    )


def write_survey(options: Simulation, folder: Path) -> SyntheticSurvey:
    """Write the three files, and beside them the truth, which no estimator reads."""
    check_file_size(options)
    *paths, truth = survey_paths(options, folder)
    require(
        truth.exists() or not (paths[0].exists() or any(folder.glob(f"{options.stem}adult*"))),
        f"{folder} holds files of {options.stem} that are not synthetic. Choose another "
        "folder or stem.",
    )
    survey = draw_survey(options)
    for path, frame in zip(paths, phia_tables(survey, options).values(), strict=True):
        write_csv(frame, path)
    facts = {
        "synthetic": True,
        "settings": options.model_dump(mode="json"),
        "regions": survey.regions.to_dict("records"),
    }
    write_parquet(survey.truth, truth, facts)
    return survey
