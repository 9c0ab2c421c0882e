"""A synthetic survey written as PHIA writes its public-use files."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from hivinc.core.arrays import answers, no, yes
from hivinc.core.errors import require
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.io.storage import atomic, write_parquet
from hivinc.simulate.options import Simulation
from hivinc.simulate.survey import SyntheticSurvey, draw_survey

_HOUSEHOLD_SIZE = 3


def _coded(values: Any) -> Any:
    values = pd.Series(values).astype("boolean")
    return np.select([yes(values), no(values)], [1, 2], 99)


def _viral_load_text(load: Any) -> Any:
    number = pd.Series(load).astype("Int64").astype("str").to_numpy(dtype="object")
    return np.select([load == 0, load < 40], [np.array("< LLOD"), np.array("< LLOQ: 40")], number)


def _dates(people: pd.DataFrame, options: Simulation) -> dict[str, Any]:
    now = people["interview_time"].to_numpy()
    years = people["days_since_test"].to_numpy() / DAYS_PER_YEAR
    then = now - np.minimum(years, people["age"].to_numpy())  # nobody reports a test before birth
    forgot = np.random.default_rng([options.seed, 1]).random(len(now)) < options.missing.test_month
    unknown = np.where(people["ever_tested"], -8, np.nan)
    return {
        "hivtstever": _coded(people["ever_tested"]),
        "hivtestm": np.where(np.isnan(then) | forgot, unknown, np.floor(then % 1 * 12) + 1),
        "hivtesty": np.where(np.isnan(then), unknown, np.floor(then)),
        "surveystmonth": np.floor(now % 1 * 12) + 1,
        "surveystyear": np.floor(now),
    }


def _biomarkers(people: pd.DataFrame) -> dict[str, Any]:
    odn, load = people["odn"].to_numpy(), people["viral_load"].to_numpy()
    positive, suppressed = yes(people["hiv"]), answers(load < 1000, load >= 1000)
    recent = answers(odn <= 1.5, odn > 1.5) & ~suppressed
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


def _weights(people: pd.DataFrame, strata: int) -> dict[str, Any]:
    """JK2: replicate j drops the first cluster of stratum j and doubles the second."""
    weight = np.where(people["hiv"].notna(), people["weight"], np.nan)
    stratum, factor = people["stratum"].to_numpy(), 2.0 * (people["cluster"].to_numpy() - 1)
    replicates = {
        f"btwt{j:03d}": weight * np.where(stratum == j, factor, 1) for j in range(1, strata + 1)
    }
    return {"varstrat": stratum, "varunit": people["cluster"], "btwt0": weight, **replicates}


def phia_tables(survey: SyntheticSurvey, options: Simulation) -> dict[str, pd.DataFrame]:
    """The household, interview and biomarker tables, by the part of their file names."""
    require(options.test_bands is None, "PHIA's files have dates, not bands. Remove 'test_bands'.")
    people = survey.people
    seat = np.arange(len(people))
    head = seat - seat % options.cluster_size % _HOUSEHOLD_SIZE
    household = {
        "householdid": "SYNH" + people["id"].str[3:].to_numpy(object)[head],
        "synthetic": 1,
    }
    place = {"region": people["region"], "urban": _coded(people["residence"] == "urban")}
    person = {
        "personid": people["id"],
        **household,
        "age": people["age"],
        "gender": _coded(people["sex"] == "male"),
        "bt_status": _coded(people["hiv"].notna()),
    }
    return {
        "hh": pd.DataFrame(household | place).drop_duplicates("householdid"),
        "adultind": pd.DataFrame(person | {"indstatus": 1} | place | _dates(people, options)),
        "adultbio": pd.DataFrame(person | _biomarkers(people) | _weights(people, options.strata)),
    }


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """With a full stop for a missing value, as SAS exports it."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    text = [pc.fill_null(column.cast(pa.string()), ". ") for column in table.columns]
    with atomic(path) as partial:
        options = csv.WriteOptions(quoting_style="none", quoting_header="none")
        csv.write_csv(pa.table(text, names=table.column_names), partial, options)


def write_survey(options: Simulation, folder: Path) -> SyntheticSurvey:
    """Write the three files, and beside them the truth, which no estimator reads."""
    survey = draw_survey(options)
    for part, frame in phia_tables(survey, options).items():
        write_csv(frame, folder / f"{options.stem}{part}.csv")
    facts = {"synthetic": True, "settings": options.model_dump(mode="json")}
    write_parquet(survey.truth, folder / f"{options.stem}truth.parquet", facts)
    return survey
