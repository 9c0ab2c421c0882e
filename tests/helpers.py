"""Small synthetic surveys, and ways of running hivinc on them."""

import contextlib
import io
import os
import re
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import yaml

import hivinc
from hivinc.cli.main import main
from hivinc.results.layout import folder_name
from hivinc.results.schema import HANDED_ON, TABLES, survey_tables
from hivinc.simulate.options import Simulation
from hivinc.simulate.phia_files import phia_tables, write_csv
from hivinc.simulate.survey import draw_survey
from hivinc.workflow import steps
from hivinc.workflow.configuration import study_from_files
from hivinc.workflow.jobs import Job
from hivinc.workflow.plan import RECORDS, Plan
from hivinc.workflow.running import perform

SMALL = {
    "strata": 20,
    "cluster_size": 50,
    "incidence": 0.04,
    "assay": "lag",
    "refusal": 0.03,
    "missing": {"lag": 0.02, "viral_load": 0.02, "arv": 0.02, "test_date": 0.03, "test_month": 0.2},
}
KZN = {
    "ages": [15, 60],
    "by": ["sex"],
    "methods": ["kassanjee"],
    "columns": {
        "id": "id",
        "age": "age_years",
        "sex": {"column": "sex", "male": ["Male"], "female": ["Female"]},
        "hiv": {"column": "hiv_status", "positive": ["Positive"], "negative": ["Negative"]},
        "stratum": "ward",
        "cluster": "cluster",
    },
    "recency": {
        "rule": {"any_of": ["naat_yield", ["LAgODn <= 2.5", "BioRadAI <= 30", "viral_load > 75"]]}
    },
    "assay": {
        "mdri_days": 216.8131,
        "mdri_rse": 0.0619,
        "frr": 0.0016678,
        "frr_rse": 0.4654,
        "cutoff_days": 730.5,
    },
}
# By the authors' own column, which leaves out the people whose results are incomplete.
KZN_AS_CLASSED = KZN | {
    "columns": KZN["columns"] | {"recent": "recent", "viral_load": None},
    "recency": {},
}


def small_tables(**changes):
    options = Simulation(**SMALL | changes)
    return phia_tables(draw_survey(options), options)


def write_tables(tables, folder, stem="synphia2020"):
    for part, frame in tables.items():
        write_csv(frame, folder / f"{stem}{part}.csv")
    return folder


def write_dhs(survey, folder, banded=False, top_code=24):
    people = survey.people
    months = np.floor(people["days_since_test"] / 30.4375)
    keys = pd.DataFrame(
        {"v001": people.index // 60, "v002": people.index % 60 // 4, "v003": people.index % 4}
    )
    answers = keys.assign(
        v012=people["age"],
        v021=keys["v001"],
        v022=people["stratum"],
        v024=people["region"],
        v025=np.where(people["residence"] == "urban", 1, 2),
        v106=people.index % 3,
        v781=people["ever_tested"].astype(int),
        v826a=np.nan if banded else months.mask(months >= top_code, 95),
        v826=np.minimum(months // 12 + 1, 3),
        v861=np.where(people["ever_tested"], 2 - people["reports_positive"], np.nan),
    )
    women = people["sex"] == "female"
    answers[women].to_stata(folder / "ZZIR72FL.DTA", write_index=False)
    answers[~women].add_prefix("m").to_stata(folder / "ZZMR72FL.DTA", write_index=False)
    results = keys.set_axis(["hivclust", "hivnumb", "hivline"], axis=1)
    results = results.assign(
        hiv03=people["hiv"].astype(float), hiv05=people["weight"] * 1e3
    ).dropna()
    results.loc[len(people)] = [999, 1, 1, 0, 1e6]
    results.to_stata(folder / "ZZAR71FL.DTA", write_index=False)
    return folder


def estimate_people(survey, **settings):
    return hivinc.estimate(survey.people, **{"columns": survey.columns, **settings})


def figures(result):
    return result.tidy().drop(columns=["survey", "country"])


def same_tables(ours, theirs):
    assert list(ours) == list(theirs)
    for name, table in theirs.items():
        pd.testing.assert_frame_equal(ours[name], table, rtol=1e-9, atol=1e-14, obj=name)


def refusal(*parts, function=hivinc.estimate, **settings):
    """The message with which a call is refused."""
    with pytest.raises(hivinc.HivincError) as caught:
        function(*parts, **settings)
    return str(caught.value)


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    def table(self):
        assert self.code == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


def cli(*words):
    """The command, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main([str(word) for word in words])
    return Ran(ended.value.code or 0, out.getvalue(), err.getvalue())


def command(*words, module="hivinc", obeying_modes=False, **options):
    """The command, in a process of its own. Root can be made to obey the modes of files."""
    as_user = ["setpriv", "--bounding-set=-dac_override"] * (obeying_modes and os.getuid() == 0)
    ran = subprocess.run(
        [*as_user, sys.executable, "-m", module, *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        **options,
    )
    return Ran(ran.returncode, ran.stdout, ran.stderr)


def planned(folder, *flags, **options):
    """The (rule, survey) pairs that a run would do."""
    ran = command("run", folder, "--dry-run", *flags, **options)
    assert ran.code == 0, ran.err
    jobs = re.findall(r"rule (\w+):\n(.*?)resources:", ran.out + ran.err, re.DOTALL)
    found = {(rule, "".join(re.findall(r"wildcards: survey=(.*)", body))) for rule, body in jobs}
    return found - {("all", ""), ("verdict", "")}


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write_config(folder, config):
    (folder / "config").mkdir(parents=True, exist_ok=True)
    (folder / "config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder


def small_study(folder, surveys, **settings):
    """`surveys` maps names to their blocks; a block's `simulation` changes the simulator."""
    blocks = {}
    for i, (name, block) in enumerate(surveys.items()):
        block = dict(block)
        hivinc.simulate_survey(
            folder / f"data/s{i}", **SMALL | {"seed": i + 1} | block.pop("simulation", {})
        )
        blocks[name] = {"path": f"data/s{i}", **block}
    return write_config(folder, {**settings, "surveys": blocks})


def _job(work, task, given, output):
    receipt = {"receipt": ["results/receipt.json"]}
    perform(work, Job(**task, input=given, output=output | receipt))


def _survey_job(plan, name, step, files):
    """It is given all that has been made so far, and takes what it needs."""
    names = [key for key, spec in (HANDED_ON | TABLES).items() if spec.step == step]
    output = {key: [f"results/surveys/{folder_name(name)}/{key}.parquet"] for key in names}
    other = files.get(plan.other_round(name), {})
    given = files[name] | {f"other_{key}": paths for key, paths in other.items()}
    folder = {"folder": [f"results/synthetic/{folder_name(name)}"]}
    folder["marker"] = [f"results/unaids/{folder_name(name)}/.written"]
    work = step if hasattr(steps, step) else "analyse"
    _job(f"steps:{work}", plan.task(name, step), given, output | folder)
    files[name] |= output


def run_jobs(folder, report=False):
    """The workflow's jobs in turn, without Snakemake, which is much quicker."""
    with contextlib.chdir(folder):
        plan = Plan(study_from_files([], {}))
        files, failures = {name: {} for name in plan.study.surveys}, {}
        for last in (False, True):
            for name in list(files):
                for step in [step for step in plan.steps(name) if (step == "age_curves") == last]:
                    try:
                        _survey_job(plan, name, step, files)
                    except hivinc.HivincError as error:
                        failures[name] = {
                            "state": "failed",
                            "step": step,
                            "problems": str(error),
                            "shareable": error.shareable,
                        }
                        del files[name]
                        break

        def of_all(names):
            return {
                key: [path for own in files.values() for path in own.get(key, [])] for key in names
            }

        for name, own in files.items():
            own["crosscheck"] = [f"results/surveys/{folder_name(name)}/crosscheck.parquet"]
        _job(
            "steps:crosscheck",
            plan.crosscheck_task(files),
            of_all(HANDED_ON),
            of_all(["crosscheck"]),
        )
        provenance = {"provenance": ["results/tables/provenance.json"]}
        output = provenance | {"problems": ["results/logs/problems.txt"]}
        _job(
            "gather:tables",
            plan.tables_task(failures),
            of_all([*survey_tables(), *RECORDS]),
            output,
        )
        if report:
            names = {"report": "report.html", "workbook": "tables.xlsx"}
            names |= {"brief": "brief.html", "word_brief": "brief.docx"}
            output = {key: [f"results/{name}"] for key, name in names.items()}
            _job("gather:publish", plan.study_task("publish"), provenance, output)
    return hivinc.read_results(folder)


def warnings_of(result, code=None):
    """The details of a result's warnings, or of those with one code, as one text."""
    table = result.table("warnings")
    return "\n".join(table["detail"] if code is None else table["detail"][table["code"] == code])


def indicator(result, name="prevalence", domain="all"):
    return result.table("indicators").set_index(["indicator", "domain"]).loc[name, domain]
