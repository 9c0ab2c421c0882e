"""`plan_design`: the next survey in clusters and households, from a study or a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.design_inputs import measure_provinces, recency_icc
from hivinc.config.settings import SurveySettings
from hivinc.core.errors import listing, require
from hivinc.core.keywords import keywords_from
from hivinc.core.options import parse
from hivinc.core.subgroups import TOTAL
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.planning.design import Problem, Rounds
from hivinc.planning.design_options import DesignOptions
from hivinc.planning.next_round import finished_round
from hivinc.planning.provinces import INPUTS, completed, read_provinces
from hivinc.planning.recency import (
    SCREENED_PRESET,
    AssayInput,
    PlannedTest,
    calibration_of,
    how_to_screen,
    is_of_untreated,
)
from hivinc.results.layout import folder_name
from hivinc.results.read import RunTables, read_tables, tables_folder
from hivinc.workflow.steps import read_back

_STORED = ("supplied_weights", "design", "classes", "interviews", "calibration")


@dataclass(frozen=True)
class SurveyDesign:
    """A planned survey. An impossible one has no sizes, and `national` says why.

    Attributes
    ----------
    provinces : DataFrame
        Each province's `clusters`, `households` selected and people `tested`. `set_by` names what
        set its size: the `national` target, the `provincial` one, or the `minimum`. `floor` is the
        clusters that it needs for itself. `half_width`, `se` and `design_effect` are those of the
        provincial indicator, and `chance` is how often its interval will be as narrow as wanted.
    national : DataFrame
        One row: `feasible`, the totals, the new survey's `incidence`, its sampling error
        `sampling_se`, its `rse` with the calibration's error, the `expected_recent` cases, the
        `power` for a fall or the `chance` of reporting an RSE within the target, and a `note`.
    inputs : DataFrame
        What was measured or assumed for each province. It can be edited and planned from.
    assumed : DataFrame
        One row: the targets, the incidence and the recency test.
    curve : DataFrame
        The `clusters` and people `tested` at other values of the target.
    notes : list of str
        Where the inputs came from.
    synthetic : bool
        Whether they were measured in a synthetic survey.

    Examples
    --------
    One invented province, in which everybody responds and nothing is clustered:

    >>> import hivinc, pandas as pd
    >>> rates = ["occupancy", "household_response", "interview_response", "blood_response"]
    >>> row = {"province": "A", "population": 1, "prevalence": 0.5, **dict.fromkeys(rates, 1)}
    >>> row |= {"households_per_cluster": 10, "adults_per_household": 2, "weighting": 1}
    >>> target = {"indicator": "prevalence", "half_width": 0.03}
    >>> design = hivinc.plan_design(pd.DataFrame([row]), icc_prevalence=0, **target)
    >>> print(design.provinces[["clusters", "households"]])
       clusters  households
    0        59         590
    """

    provinces: pd.DataFrame
    national: pd.DataFrame
    inputs: pd.DataFrame
    assumed: pd.DataFrame
    curve: pd.DataFrame
    notes: list[str]
    synthetic: bool


class _Start(NamedTuple):
    provinces: pd.DataFrame
    rounds: Rounds | None
    notes: list[str]
    synthetic: bool = False


def _reopened(folder: Path, results: RunTables, survey: str) -> Analysis:
    top = tables_folder(folder).resolve().parent
    records = top / "surveys" / folder_name(survey)
    require(
        (records / "people.parquet").is_file(),
        f"{folder} has tables, but not the records of {survey} that a design is measured from. Run "
        "the study again, or give a table of provinces.",
    )
    stated = results.provenance["settings"][survey]
    settings = parse(SurveySettings, stated, "The study's settings", top.parent)
    done = [name for name in _STORED if (records / f"{name}.parquet").is_file()]
    return read_back(survey, settings, lambda name: records / f"{name}.parquet", done)


def _from_study(
    folder: Path,
    options: DesignOptions,
    assay: AssayInput | None,
    *,
    survey: str | None,
    method: str | None,
    by: str,
) -> _Start:
    results = read_tables(folder)
    names = results["surveys"]["survey"].tolist() if "surveys" in results else []
    survey = survey or (names[0] if len(names) == 1 else "")
    require(survey in names, f"Name the survey to follow with --survey: {listing(names)}.")
    analysis = _reopened(folder, results, survey)
    measured = measure_provinces(analysis, by)
    provinces, rounds = measured.provinces, None
    [ages] = results["surveys"].set_index("survey").loc[[survey], "covered_ages"].fillna("")
    notes = [
        f"Measured in {survey}{f', at ages {ages}' if ages else ''}. Small provinces are not "
        "hidden, so check the inputs before sharing them.",
        *measured.notes,
    ]
    if options.has_national_target:
        last = finished_round(results, survey, method, TOTAL)
        rounds = Rounds(last.row.incidence, last.days_per_year, last.test, last.test, last.row.se)
        provinces = provinces.assign(icc_recency=recency_icc(measured, rounds))
        if assay is not None:
            test = last.test_with(calibration_of(assay))
            rounds = rounds._replace(test=test, same_assay=test == last.test)
        notes.append(f"Incidence, and the MDRI and FRR after screening, follow {last.row.method}.")
    given = options.model_dump(include=set(INPUTS), exclude_none=True)
    provinces = completed(provinces.assign(**given), options, f"The files of {survey} do not give")
    return _Start(provinces, rounds, notes, analysis.synthetic)


def _from_table(
    table: pd.DataFrame | Path, options: DesignOptions, assay: AssayInput | None
) -> _Start:
    provinces = completed(read_provinces(table, options), options, "The table lacks")
    if not options.has_national_target:
        return _Start(provinces, None, [])
    require(options.incidence, "Give the national incidence per person-year, with --incidence.")
    calibration = calibration_of(SCREENED_PRESET if assay is None else assay)
    test, notes = PlannedTest.of(calibration), []
    if assay is None and None in (options.mdri_days, options.mdri_rse, options.frr):
        notes.append(f"Unless set, the test's figures are those of {SCREENED_PRESET}.")
    if assay is None and options.frr:
        require(options.frr_rse is not None, "Give the FRR's error too, with --set frr_rse=VALUE.")
        require(options.cutoff_days, "Give the FRR's cut-off too, with --set cutoff_days=VALUE.")
    if is_of_untreated(calibration) and options.frr is None:
        require(
            calibration.chain or not calibration.test.ignores_low_loads,
            how_to_screen(calibration, "--set mdri_days=VALUE and --set frr=VALUE"),
        )
        require(
            provinces["suppressed"].notna().all(),
            "This preset's FRR is that of untreated people, so the design needs the share of "
            "positives who are suppressed. Give --set suppressed=VALUE.",
        )
        positives = provinces["population"] * provinces["prevalence"]
        viraemic = 1 - np.average(provinces["suppressed"], weights=positives)
        test = test._replace(frr=test.frr * viraemic)
        notes.append(f"The FRR is applied only to the {viraemic:.0%} who are not suppressed.")
    return _Start(provinces, Rounds(options.incidence or 0, DAYS_PER_YEAR, test, test), notes)


def _with_overrides(rounds: Rounds, options: DesignOptions, *, measured: bool) -> Rounds:
    own = options.model_dump(include=set(PlannedTest._fields), exclude_none=True)
    test = rounds.test._replace(**own)
    return rounds._replace(
        incidence=options.incidence or rounds.incidence,
        days_per_year=options.days_per_year or rounds.days_per_year,
        test=test,
        last_test=rounds.last_test if measured else test,
        last_se=None if options.two_new_rounds else options.last_round_se or rounds.last_se,
    )


@keywords_from(DesignOptions)
def plan_design(
    source: pd.DataFrame | Path | str,
    *,
    survey: str | None = None,
    method: str | None = None,
    by: str = "region",
    assay: AssayInput | None = None,
    **settings: object,
) -> SurveyDesign:
    """Find the fewest clusters, by province, that meet a national and a provincial target.

    A setting replaces what a study measured, and fills what a table leaves out.

    Parameters
    ----------
    source : DataFrame, str or Path
        The folder of a study that has been run, or a table with the columns `province`,
        `population`, and any of the settings from `prevalence` to `least_clusters`.
    survey : str, optional
        The study's survey to follow, if it has several.
    method : str, optional
        The biomarker method to follow. The survey's first by default.
    by : str, default "region"
        The study's variable whose levels are the provinces.
    assay : str, Path or dict, optional
        The new survey's assay, written as in a study. By default the study's own, or for a table
        `lag-phia`.

    Returns
    -------
    SurveyDesign
        The tables `provinces` and `national`, and what they rest on. `help()` on it lists them.

    Notes
    -----
    A cluster yields m people tested: its households, times the adults in each and the four rates.
    With b of them in a denominator, the design effect is D(b) = L (1 + (b − 1) ρ), for `weighting`
    L and the intra-cluster correlation ρ. A province's floor is the least number of clusters a with

        t(⌊a / 2⌋) √(p (1 − p) D(b) / (a b)) ≤ half_width

    Incidence has the sampling variance Σ A / a over provinces of population share W, where::

        A = W² [g_P² Pₕ (1 − Pₕ) D(m) + g_R² Pₕ R (1 − R) D(m Pₕ c) / (c P²)] / m

    The other symbols are those of `plan_precision`. Clusters are added to the floors, each where it
    lowers that sum most, until the national target is met.

    Examples
    --------
    Two invented provinces:

    >>> import hivinc, pandas as pd
    >>> provinces = pd.DataFrame(
    ...     {"province": ["North", "South"], "population": [3e6, 4e5], "prevalence": [0.12, 0.04]}
    ... )
    >>> design = hivinc.plan_design(
    ...     provinces,
    ...     incidence=0.004,
    ...     target_rse=0.3,
    ...     half_width=0.1,
    ...     suppressed=0.75,
    ...     households_per_cluster=35,
    ...     occupancy=0.93,
    ...     household_response=0.9,
    ...     adults_per_household=1.9,
    ...     interview_response=0.88,
    ...     blood_response=0.91,
    ...     weighting=1.2,
    ...     icc_prevalence=0.03,
    ...     icc_suppressed=0.07,
    ...     icc_recency=0.01,
    ... )
    >>> design.provinces["set_by"].tolist()
    ['national', 'provincial']
    """
    options = parse(DesignOptions, settings, "The design")
    data = Path(source) if isinstance(source, str) else source
    if isinstance(data, Path) and data.is_dir():
        start = _from_study(data, options, assay, survey=survey, method=method, by=by)
        measured = True
    else:
        require(
            not survey and not method and by == "region",
            "'survey', 'method' and 'by' are for a study's folder. Leave them out for a table.",
        )
        start, measured = _from_table(data, options, assay), False
    rounds = start.rounds and _with_overrides(start.rounds, options, measured=measured)
    problem, notes = Problem(start.provinces, options, rounds), start.notes
    assumed: dict[str, object] = {"level": options.level}
    if options.half_width:
        assumed |= {"indicator": options.indicator, "half_width": options.half_width}
    if rounds:
        if options.fall:
            assumed |= {"fall": options.fall, "target_power": options.target_power}
            if rounds.last_se is None:
                notes = [*notes, "The sizes are those of each of two new rounds."]
            else:
                assumed["last_round_se"] = rounds.last_se
        else:
            assumed["target_rse"] = options.target_rse
        assumed |= {"incidence": rounds.incidence, **rounds.test._asdict()}
        assumed["days_per_year"] = rounds.days_per_year
    return SurveyDesign(
        provinces=problem.by_province(),
        national=problem.national(),
        inputs=start.provinces,
        assumed=pd.DataFrame([assumed]),
        curve=problem.curve(),
        notes=notes,
        synthetic=start.synthetic,
    )
