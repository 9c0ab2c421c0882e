"""A study with marked people in small groups, and a search of all that may be shared for them."""

import base64
import html
import io
import json
import re
import zipfile
from typing import NamedTuple

import numpy as np
import pandas as pd
from helpers import SMALL, cli, write_config

import hivinc


class Planted(NamedTuple):
    marks: dict[str, str]  # by where each was put
    outside: str  # the name of a folder beside the study's


def plant(folder, seed, with_paper=False, with_report=False):
    """Every marked person has HIV. The study is `folder / "study"`.

    A paper needs two surveys that can be shown, so for one the large survey gets a later round.
    """
    random = np.random.default_rng(seed)
    places = ["job", "label", "area", "covariate", "tiny", "bad", "of_failed", "filter", "person"]
    marks = {each: "Zq" + "".join(random.choice(list("bcdfghjklm"), 8)) for each in places}
    outside = folder / "Confidential"
    outside.mkdir()
    survey = hivinc.simulate_survey(**SMALL | {"seed": seed, "regions": 5})
    people = survey.people.dropna(subset="weight").reset_index(drop=True)
    people = people.assign(
        id=[f"{marks['person']}{i}" for i in people.index],
        job=random.choice(["farmer", "trader", "fisher"], len(people)),
        faith=random.choice(["1", "2", "3"], len(people)),
        school=random.choice(["primary", "secondary"], len(people)),
        caste=random.choice(["north", "south"], len(people)),
        region="District " + people["region"].astype(str),
    )
    positives = random.permutation(people.index[people["hiv"].fillna(False)])
    one, few, area, level, excluded = np.split(positives[:24], [1, 4, 11, 22])
    people.loc[one, "job"] = marks["job"]
    people.loc[few, "faith"] = "7"
    people.loc[area, "region"] = marks["area"]
    people.loc[level, "school"] = marks["covariate"]
    people.loc[excluded, "caste"] = marks["filter"]
    people.to_csv(outside / "large.csv", index=False)
    tiny = people[people["stratum"].isin(people["stratum"].unique()[:2])]
    tiny = tiny.groupby(["stratum", "cluster"]).head(5).assign(job=marks["tiny"])
    tiny.loc[tiny.index[0], "caste"] = marks["filter"]
    tiny.assign(hiv=np.arange(len(tiny)) % 2 == 0).to_csv(outside / "tiny.csv", index=False)
    broken = people.astype({"hiv": object})
    broken.loc[one, ["hiv", "job"]] = marks["bad"], marks["of_failed"]
    broken.to_csv(outside / "broken.csv", index=False)

    names = [f"District {i}" for i in range(1, 6)] + [marks["area"]]
    features = [
        {
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[i, 0], [i + 1, 0], [i, 1], [i, 0]]]},
        }
        for i, name in enumerate(names)
    ]
    (outside / "map.json").write_text(json.dumps({"features": features}))

    def block(name, **settings):
        files = {"path": str(outside / f"{name}.csv"), "columns": dict(survey.columns)}
        return {"format": "table", "country": name.title(), **files, **settings}

    large = block(
        "large",
        by=["sex", "job", "faith", ["job", "sex"]],
        groups={"faith": {"labels": {1: "Hill", 2: "Lake", 3: "Plain", 7: marks["label"]}}},
        filter={"caste": {"exclude": [marks["filter"]]}},
        areas={"boundaries": str(outside / "map.json")},
        risk_factors={"covariates": ["sex", "school"]},
    )
    config = {
        "methods": ["rita3", "phia"],
        "by": ["job"],
        "report": {"groups": ["women", {"job": marks["job"]}]},
        "surveys": {
            "large": large,
            "tiny": block("tiny", methods=["phia"], filter=large["filter"]),
            "broken": block(
                "broken", groups={"job": {"one": [marks["of_failed"]], "other": "rest"}}
            ),
        },
    }
    if with_report:
        config["report_tables"] = {"characteristics": ["job", "faith", "school"]}
    if with_paper:
        later = people.assign(weight=people["weight"] * random.uniform(0.5, 1.5, len(people)))
        later.to_csv(outside / "later.csv", index=False)
        large["year"] = 2016
        config["surveys"]["tiny"] |= {"country": "Large", "year": 2018}
        config["surveys"]["later"] = large | {"path": str(outside / "later.csv"), "year": 2021}
        scenario = {"filter": {"job": {"exclude": [marks["job"]]}}}
        config["sensitivity"] = {"defaults": False, "scenarios": {"One job left out": scenario}}
        config["sensitivity"]["scenarios"]["Longer MDRI"] = {"assay": {"mdri_days": 160}}
    write_config(folder / "study", config)
    return Planted(marks, outside.name)


def _text(name, content):
    """Office files are zips, and a page holds its figures in base 64.

    A figure's PDF and PNG have the words of its SVG, which can be searched.
    """
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return "\n".join(_text(each, archive.read(each)) for each in archive.namelist())
    text = content.decode("utf-8", errors="replace")
    pictures = [base64.b64decode(data) for data in re.findall(r"base64,([\w+/=]+)", text)]
    text = re.sub(r"base64,[\w+/=]+", "", text)
    return "\n".join([name, html.unescape(text), *(each.decode("latin-1") for each in pictures)])


def shareable_texts(study, replicates=True):
    """By file. It makes the export too."""
    ran = cli("export", study, "--to", study / "export.zip", *["--replicates"] * replicates)
    assert ran.code == 0, ran.err
    results = study / "results"
    paths = [results / name for name in ("brief.html", "brief.docx", "report.html", "tables.xlsx")]
    paths += [results / "paper.docx", study / "export.zip"]
    paths += [
        *results.glob("report_*"),
        *results.glob("figures/*"),
        *results.glob("logs/**/*.*"),
    ]
    return {
        path.relative_to(study).as_posix(): _text(path.name, path.read_bytes())
        for path in paths
        if path.is_file()
    }


def leaks(study, planted):
    """Each (file, what) where a mark or the local folder is found."""
    sought = planted.marks | {"path": planted.outside}
    return {
        (name, place)
        for name, text in shareable_texts(study).items()
        for place, mark in sought.items()
        if mark.casefold() in text.casefold()
    }


def stored_text(study):
    """Of the tables, which hide nothing."""
    tables = study / "results/tables"
    texts = [pd.read_parquet(path).to_csv() for path in tables.glob("*.parquet")]
    return "\n".join([*texts, (tables / "provenance.json").read_text()])
