"""The core calculations, each against a baseline timed in the same run, on one thread.

It fails only if a ratio is 1.5 times worse than docs/benchmarks.md says.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import re
import sys
import tempfile
import time
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import statsmodels.api as sm

import hivinc
from hivinc.analysis.age.fit import fit_by_age
from hivinc.analysis.age.forms import PolynomialForms
from hivinc.analysis.analysis import Analysis
from hivinc.assay.bootstrap import subject_counts
from hivinc.assay.mdri import fit_mdri
from hivinc.compare.audit.sets import without_weights
from hivinc.compare.audit.verdicts import disclosure_table
from hivinc.compare.study import Outcome, StudyTables
from hivinc.config.settings import SurveySettings
from hivinc.config.study import StudyOptions
from hivinc.core.arrays import no, yes
from hivinc.core.limits import LIMITS
from hivinc.design.build import build_design
from hivinc.design.options import ReplicateOptions
from hivinc.workflow.in_process import TablesOnDemand

PAGE = Path(__file__).parents[1] / "docs/benchmarks.md"
LEEWAY = 1.5
RESAMPLES, REFITS = 10_000, 100
THIRTY_DOMAINS = {
    "by": ["sex", "age_group", "residence", "region", ["sex", "age_group"], ["sex", "residence"]],
    "age_groups": ["15-24", "25-34", "35-49", "50+"],
}


def timed(work, repeats=9):
    """The median processor time, after one call that loads whatever is loaded lazily."""
    result, times = work(), []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times)), result


def documented():
    """Each kernel's time over its baseline's, as the page gives it."""
    rows = re.findall(
        r"^\| (.+?) \|.*\| ([\d.]+) times as (long|fast) \|$", PAGE.read_text("utf-8"), re.MULTILINE
    )
    return {name: float(n) if way == "long" else 1 / float(n) for name, n, way in rows}


def in_words(ratio):
    size, way = (ratio, "long") if ratio >= 1 else (1 / ratio, "fast")
    return f"{size:.{int(size < 10)}f} times as {way}"


def report(timings):
    """Print each kernel's row, beside the page's ratio. Return the names of those too slow."""
    print("| Work | hivinc | Baseline | Ratio | The manual says |\n" + "| --- " * 5 + "|")
    said, too_slow = documented(), []
    for name, ours, baseline in timings:
        times = f"{ours * 1e3:,.0f} ms", f"{baseline * 1e3:,.1f} ms"
        cells = [name, *times, in_words(ours / baseline), in_words(said[name])]
        print("|", " | ".join(cells), "|", flush=True)
        if ours / baseline > LEEWAY * said[name]:
            too_slow.append(name)
    return too_slow


def rita3_by_rows(analysis, weights):
    """The same estimate from the rows themselves, one day at a time."""
    people, classes, curve = analysis.people, analysis.classes, analysis.calibration.curve
    positive, negative, days = yes(people["hiv"]), no(people["hiv"]), people["test_days"].to_numpy()

    def share(part, whole):
        return weights[part & whole].sum() / weights[whole].sum()

    eligible, low, recent = (
        classes[name] for name in ("rita3_eligible", "low_viral", "assay_recent")
    )
    inside = positive & yes(eligible) & no(low)
    screened = share(yes(eligible), positive & eligible.notna().to_numpy())
    screened *= share(no(low), positive & yes(eligible) & low.notna().to_numpy())
    never, t = share(no(people["ever_tested"]), negative), np.arange(1, 731)
    untested = np.array([share(days > day, negative & ~np.isnan(days)) for day in t])
    left = (never + (1 - never) * untested) * np.exp(-((0.086 * t / 365) ** 2.516))
    excess = share(yes(recent), inside & recent.notna().to_numpy()) - 2 / 362
    # Less the people who deny a diagnosis: the treated give the odds of that.
    treated, reports = positive & yes(people["arv"]), yes(people["reports_positive"])
    denial = weights[treated & ~reports].sum() / weights[treated & reports].sum()
    out_by_word = positive & reports & no(people["arv"]) & no(low)
    denying = denial * weights[out_by_word] @ (yes(recent)[out_by_word] - 2 / 362)
    cases = excess * screened - denying / weights[positive].sum()
    odds = weights[positive].sum() / weights[negative].sum()
    return cases * odds * 365 / ((curve - 2 / 362) @ left)


def survey_kernels(folder):
    hivinc.simulate_survey(
        folder, strata=250, cluster_size=48, regions=9, missing={"test_month": 0.15}
    )
    files = [next(folder.glob(f"*{part}.csv")) for part in ("adultbio", "adultind")]
    ours, read = timed(lambda: Analysis.read("bench", SurveySettings(path=folder)), 5)
    arrow, tables = timed(lambda: [pyarrow.csv.read_csv(file) for file in files], 5)
    survey = read.survey
    np.testing.assert_array_equal(survey.replicates[:, 250], tables[0]["btwt250"])

    def analyse(**settings):
        analysis = Analysis("bench", SurveySettings(**settings), survey)
        return analysis, analysis.table("incidence"), analysis.table("components")

    for name, settings in (
        ("RITA3 with components and interval", {"methods": ["rita3"]}),
        ("The same for 30 domains", {"methods": ["rita3"], **THIRTY_DOMAINS}),
        ("Weibull testing history", {"methods": ["testing_history"]}),
    ):
        seconds, (analysis, table, _) = timed(lambda settings=settings: analyse(**settings), 21)
        yield name, seconds, timed(lambda: survey.replicates.sum(axis=0), 51)[0]
        [(method, found)] = analysis.estimates.items()
        weights = survey.replicates[:, 7] * analysis.domains[-1].rows
        if method == "rita3":
            assert len(table) == (30 if "by" in settings else 1)
            expected = rita3_by_rows(analysis, weights)
        else:  # the replicate as a survey of its own, fitted from a cold start
            alone = Analysis("alone", SurveySettings(**settings), survey)
            alone.design = build_design(
                survey.people.assign(weight=weights), ReplicateOptions(scheme="JK2"), 1
            )
            expected = alone.estimates[method].incidence[0, 0]
        np.testing.assert_allclose(found.incidence[-1, 7], expected, rtol=1e-6)
    yield "Reading one survey's CSV files", ours, arrow


def data_frame_kernel():
    """The whole public call: checking and copying the columns, as well as the estimate."""
    survey = hivinc.simulate_survey(strata=250, cluster_size=48)
    people = survey.people
    dropped_or_doubled = np.where(people["cluster"] == 1, 0.0, 2.0)[:, None]
    factors = np.where(people[["stratum"]].to_numpy() == np.arange(1, 251), dropped_or_doubled, 1)
    weights = people[["weight"]].to_numpy() * factors
    frame = people.join(pd.DataFrame(weights).rename(columns=lambda j: f"rep{j + 1}"))
    settings = {"columns": survey.columns, "methods": ["rita3"]}
    supplied = {"prefix": "rep", "scheme": "JK2"}
    ours, found = timed(lambda: hivinc.estimate(frame, replicates=supplied, **settings).tidy(), 21)
    built = hivinc.estimate(people, replicates={"scheme": "JK2"}, **settings).tidy()
    np.testing.assert_allclose(found[["incidence", "se"]], built[["incidence", "se"]], rtol=1e-9)
    one_pass, _ = timed(lambda: weights.sum(axis=0), 51)
    yield "`hivinc.estimate` by RITA3, from a DataFrame", ours, one_pass


def refit(outcome, predictors, counts, link=None):
    rows = np.repeat(np.arange(len(counts)), counts.astype(int))
    return sm.GLM(outcome[rows], predictors[rows], sm.families.Binomial(link)).fit().params


def mdri_kernel():
    """A panel of the usual size: about 300 people and 700 specimens, on whole days."""
    visits = hivinc.simulate_cohort(
        people=300, positive_gap_months=9, follow_up_months=24, missed_positive=0.2, noise=(25, 0)
    ).visits
    panel = visits.assign(days=visits["days"].round(), recent=visits["reading"] < 40).query(
        "days <= 800"
    )
    ours, fit = timed(lambda: fit_mdri(panel, "logit_cubic", 800, RESAMPLES, 1), 3)
    subject, powers = (
        pd.factorize(panel["subject"], sort=True)[0],
        np.vander(panel["days"] / 800, 4, increasing=True),
    )
    draws = subject_counts(300, RESAMPLES, 1)[subject, 1 : REFITS + 1]
    theirs, fits = timed(
        lambda: [refit(panel["recent"].to_numpy(), powers, counts) for counts in draws.T], 3
    )
    np.testing.assert_allclose(
        fit.coefficients[1 : REFITS + 1] * 800.0 ** np.arange(4), fits, rtol=1e-4, atol=1e-4
    )
    yield "MDRI, 10,000 resamples", ours, theirs * RESAMPLES / REFITS


def age_kernel():
    """A survey of the KwaZulu-Natal survey's size: about 5,600 people in 126 clusters."""
    survey = hivinc.simulate_survey(
        strata=63, cluster_size=45, incidence=0.025, age_pattern={15: 1}
    )
    columns = {name: name for name in survey.columns} | {"weight": None}
    analysis = Analysis.read("bench", SurveySettings(columns=columns), survey.people)
    people, result = analysis.people, analysis.classes["test_recent"]
    age, positive = people["age"].to_numpy(), yes(people["hiv"])
    rows, grid = age <= 35, np.arange(15, 35.1, 0.25)

    def fit():
        design = build_design(people, ReplicateOptions(scheme="bootstrap", count=RESAMPLES), 1)
        return design, fit_by_age(
            design,
            age=age,
            rows=rows,
            positive=positive,
            recent=yes(result),
            long_term=no(result),
            grid=grid,
            forms=PolynomialForms(),
        )

    ours, (design, found) = timed(fit, 3)
    cubic, logs = np.vander(age, 4, increasing=True), np.vander(np.log(age), 2, increasing=True)
    cloglog = sm.families.links.CLogLog()
    theirs, fits = timed(
        lambda: [
            [
                *refit(positive, cubic, counts * rows),
                *refit(no(result), logs, counts * (rows & positive), cloglog),
            ]
            for counts in design.matrix[design.cluster, 1 : REFITS + 1].T
        ],
        3,
    )
    batched = np.hstack([found.prevalence_coefficients, found.recency_coefficients])[1 : REFITS + 1]
    np.testing.assert_allclose(batched, fits, rtol=2e-3, atol=2e-3)
    yield "Age curves, 10,000 resamples", ours, theirs * RESAMPLES / REFITS


def audit_kernel():
    """The audit of one survey of 24,000 people in about 3,000 domains, against its 5 seconds."""
    survey = hivinc.simulate_survey(strata=200, regions=100, incidence=0.02, assay="lag")
    by = ["sex", "age_group", "region", ["sex", "age_group"], ["region", "sex"]]
    by += [["region", "age_group"], ["region", "sex", "age_group"]]
    groups = [f"{age}-{age + 4}" for age in range(15, 60, 5)]
    settings = SurveySettings(
        columns=dict(survey.columns), by=by, age_groups=groups, sensitivity={"defaults": False}
    )
    LIMITS["domains"] = 4000  # more than a study may ask for
    analysis = Analysis.read("bench", settings, survey.people)
    records = partial(without_weights, "bench", settings, analysis.survey, analysis.classes)
    outcome = Outcome("ok", tables=TablesOnDemand(analysis), records=records)
    for least in (25, 5):  # most of these domains have under 25 people, and so are not examined
        options = StudyOptions(report={"suppress_under": least}, contrasts={"domains": []})
        ours, _ = timed(partial(disclosure_table, StudyTables({"bench": outcome}, options)), 3)
        yield f"Audit of 3,000 domains, hiding under {least}", ours, 5.0


if __name__ == "__main__":
    pa.set_cpu_count(1)
    pa.set_io_thread_count(1)
    with tempfile.TemporaryDirectory() as scratch:
        others = data_frame_kernel(), mdri_kernel(), age_kernel(), audit_kernel()
        too_slow = report(chain(survey_kernels(Path(scratch)), *others))
    if too_slow:
        sys.exit(f"Over {LEEWAY} times worse than {PAGE.name} says: {'; '.join(too_slow)}")
