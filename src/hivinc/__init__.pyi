# The public library, for editors. `make docs` writes this file from the code.
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from pandas import DataFrame

from hivinc.api.design import SurveyDesign as SurveyDesign
from hivinc.api.results import Results as Results
from hivinc.api.results import read_results as read_results
from hivinc.api.study import run_study as run_study
from hivinc.api.survey import Result as Result
from hivinc.assay.fit import AssayCalibration as AssayCalibration
from hivinc.assay.frr import frr_from_counts as frr_from_counts
from hivinc.assay.frr import population_average as population_average
from hivinc.assay.infection_dates import infection_dates as infection_dates
from hivinc.assay.interpolation import mdri_by_interpolation as mdri_by_interpolation
from hivinc.assay.once_seen import mdri_from_single_visits as mdri_from_single_visits
from hivinc.assay.setting import calibrate_for_setting as calibrate_for_setting
from hivinc.core.errors import HivincError as HivincError
from hivinc.io.sources import Source
from hivinc.planning.from_counts import incidence_from_counts as incidence_from_counts
from hivinc.planning.from_counts import incidence_from_proportions as incidence_from_proportions
from hivinc.planning.next_round import plan_next_round as plan_next_round
from hivinc.planning.power import plan_power as plan_power
from hivinc.planning.precision import plan_precision as plan_precision
from hivinc.planning.trend import trend_bias as trend_bias
from hivinc.simulate.cohort import SyntheticCohort
from hivinc.simulate.survey import SyntheticSurvey
from hivinc.workflow.snakefile import snakefile as snakefile

__version__: str

def calibrate(
    data: DataFrame | Path | str | Source,
    *,
    all_forms: bool = True,
    subject: str,
    days: str,
    rule: Mapping[str, object] | str | Sequence[object],
    keep: Mapping[str, object] | None = None,
    keep_if: Mapping[str, object] | str | Sequence[object] | None = None,
    visit: str | None = None,
    by: str | None = None,
    form: Literal["logit_cubic", "cloglog_linear", "loglog_linear", "logit_spline"] = "logit_cubic",
    cutoff_days: float = 730.5,
    max_days: float = 800,
    day_zero: bool = False,
    shift_days: float = 0,
    resamples: int = 10000,
    level: float = 0.95,
    seed: int = 1,
    decimal: Literal["point", "comma"] | None = None,
    missing: Mapping[str, object] | str | float | Sequence[str | float] | None = None,
) -> AssayCalibration:
    """Fit a recency test's MDRI and FRR to specimens whose time since infection is known.

    `subject` and `days` name columns, and `rule` says what is recent, such as
    `["odn <= 1.5", "vl > 1000"]`. The settings are those of `assay.specimens` in a study.

    Parameters
    ----------
    data : DataFrame, str or Path
        The specimens, one a row, or a file of them in any format that hivinc reads.
    all_forms : bool, default True
        Also fit the three forms that were not chosen, to show how much the form matters.
    subject : str
        The column that identifies the person.
    days : str
        The column of days since infection.
    rule : Mapping[str, object] | str | Sequence[object]
        What makes a specimen recent. Its keys: column, op, value, all_of, any_of, at_least.
    keep : Mapping[str, object], optional
        Use only the rows whose columns hold these values.
    keep_if : Mapping[str, object] | str | Sequence[object], optional
        Use only the rows that meet this condition, such as `interval <= 120`. Its keys: column, op,
        value, all_of, any_of, at_least.
    visit : str, optional
        A column that marks repeated readings of one specimen; their median is used.
    by : str, optional
        A column of subgroups, such as subtype, to calibrate and compare.
    form : Literal['logit_cubic', 'cloglog_linear', 'loglog_linear', 'logit_spline'], default 'logit_cubic'
        The regression whose curve and MDRI are kept.
    cutoff_days : float, default 730.5
        The cut-off time T, in days.
    max_days : float, default 800
        The latest specimen in the regression, in days since infection.
    day_zero : bool, default False
        Keep specimens taken on day 0, as some published analyses do.
    shift_days : float, default 0
        Days from the event that `days` counts from until the survey's HIV test turns positive.
    resamples : int, default 10000
        Bootstrap draws of people.
    level : float, default 0.95
        The confidence level.
    seed : int, default 1
        The bootstrap's seed.
    decimal : Literal['point', 'comma'], optional
        The decimal mark, for a file whose numbers do not show it.
    missing : Mapping[str, object] | str | float | Sequence[str | float], optional
        Codes that mean "unknown": a list for every column of numbers, or a list for each column.

    Returns
    -------
    AssayCalibration
        Its `tidy()` is the table of MDRIs, `frr()` that of FRRs, and `save()` writes a file for a
        study.

    Notes
    -----
    The mean duration of recent infection (MDRI) is the area under P_R(t), the chance of testing
    recent t days after infection, up to the cut-off T::

        Ω = ∫₀ᵀ P_R(t) dt

    P_R is fitted by binomial regression to the specimens up to `max_days`::

        logit_cubic       logit P_R          = b0 + b1 t + b2 t² + b3 t³
        logit_spline      logit P_R          = a natural cubic spline with six even knots
        cloglog_linear    ln(−ln(1 − P_R))   = b0 + b1 ln t
        loglog_linear     ln(−ln P_R)        = b0 + b1 ln t

    The interval is a percentile bootstrap of people, and holds none of the difference between
    forms. The false-recent rate (FRR) is the share who test recent, of the people with specimens
    later than T.

    References
    ----------
    Kassanjee 2014, Characterisation and application of tests for recent infection for HIV
    incidence surveillance (PhD thesis): equations 2.20 (MDRI) and 2.8 (FRR), section 4.1.2 (the
    forms) and section 5.1.2 (the bootstrap, and the counting of people). `cloglog_linear` is from
    the guide to calibration in the R package inctools.

    Examples
    --------
    Invented specimens, one for each person. Keep the default of 10,000 resamples in real use.

    >>> import hivinc, numpy as np, pandas as pd
    >>> t = np.arange(5, 1100, 5)
    >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
    >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
    >>> chosen = test.tidy().iloc[0]
    >>> print(f"{chosen['form']}: {chosen['mdri_days']:.0f} days")
    logit_cubic: 191 days
    """

def choose_rule(
    data: DataFrame | Path | str | Source,
    *,
    rules: Sequence[object],
    incidence: float,
    prevalence: float,
    n: float,
    design_effect: float = 1,
    resamples: int = 1000,
    subject: str,
    days: str,
    keep: Mapping[str, object] | None = None,
    keep_if: Mapping[str, object] | str | Sequence[object] | None = None,
    visit: str | None = None,
    form: Literal["logit_cubic", "cloglog_linear", "loglog_linear", "logit_spline"] = "logit_cubic",
    cutoff_days: float = 730.5,
    max_days: float = 800,
    day_zero: bool = False,
    shift_days: float = 0,
    level: float = 0.95,
    seed: int = 1,
    decimal: Literal["point", "comma"] | None = None,
    missing: Mapping[str, object] | str | float | Sequence[str | float] | None = None,
) -> DataFrame:
    """Compare recency rules by the precision of incidence that each would give in a survey.

    The settings that name the columns and steer the fit are those of `calibrate`. Settle the rule
    before seeing the survey's results.

    Parameters
    ----------
    data : DataFrame, str or Path
        The calibration specimens, one a row, or a file of them.
    rules : sequence
        The candidates, each written as the `rule` of `calibrate`.
    incidence : float
        The survey's expected incidence, per person-year.
    prevalence : float
        Its expected HIV prevalence, as a proportion.
    n : float
        The people whom it will test for HIV.
    design_effect : float, default 1
        Its design effect, for both prevalence and the recent share.
    resamples : int, default 1000
        Bootstrap draws of people, for each rule's MDRI.
    subject : str
        The column that identifies the person.
    days : str
        The column of days since infection.
    keep : Mapping[str, object], optional
        Use only the rows whose columns hold these values.
    keep_if : Mapping[str, object] | str | Sequence[object], optional
        Use only the rows that meet this condition, such as `interval <= 120`. Its keys: column, op,
        value, all_of, any_of, at_least.
    visit : str, optional
        A column that marks repeated readings of one specimen; their median is used.
    form : Literal['logit_cubic', 'cloglog_linear', 'loglog_linear', 'logit_spline'], default 'logit_cubic'
        The regression whose curve and MDRI are kept.
    cutoff_days : float, default 730.5
        The cut-off time T, in days.
    max_days : float, default 800
        The latest specimen in the regression, in days since infection.
    day_zero : bool, default False
        Keep specimens taken on day 0, as some published analyses do.
    shift_days : float, default 0
        Days from the event that `days` counts from until the survey's HIV test turns positive.
    level : float, default 0.95
        The confidence level.
    seed : int, default 1
        The bootstrap's seed.
    decimal : Literal['point', 'comma'], optional
        The decimal mark, for a file whose numbers do not show it.
    missing : Mapping[str, object] | str | float | Sequence[str | float], optional
        Codes that mean "unknown": a list for every column of numbers, or a list for each column.

    Returns
    -------
    DataFrame
        A row for each rule:

        - `rule`: the rule, as text.
        - `mdri_days`, `mdri_se`: its MDRI and standard error, in days.
        - `frr`, `n_recent`, `n_subjects`: its FRR, as a proportion and as a count of people.
        - `rse`, `lower`, `upper`: the relative standard error of incidence, and its limits, as
          proportions. It is infinite for a rule that cannot be used.
        - `note`, `warnings`: why a fit failed, and doubts about the values.
        - `best`: true for the lowest `rse`.
        - `near_best`: true where `rse` lies within the best rule's interval.

    Notes
    -----
    A looser rule lengthens the MDRI, which gives more cases, but raises the FRR. The two are
    weighed by rse = √(U / n + K) / λ, as in `plan_precision`. Its limits are percentiles over 200
    draws of a normal MDRI, and of an FRR from Beta(x + ½, m − x + ½) for x false-recent people of
    m. That way of making the interval is hivinc's own.

    References
    ----------
    Kassanjee 2014 (PhD thesis): equation 6.4, and section 6.2, which advises an interval and a
    range of near-best rules.

    Examples
    --------
    Invented specimens, one for each person:

    >>> import hivinc, numpy as np, pandas as pd
    >>> t = np.arange(5, 3000, 5)
    >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
    >>> table = hivinc.choose_rule(
    ...     panel,
    ...     subject="id",
    ...     days="t",
    ...     rules=["odn <= 1.5", "odn <= 6"],
    ...     incidence=0.01,
    ...     prevalence=0.15,
    ...     n=20_000,
    ...     resamples=200,
    ... )
    >>> print(table[["rule", "mdri_days", "frr", "best"]].round({"mdri_days": 0, "frr": 3}))
             rule  mdri_days    frr   best
    0  odn <= 1.5      191.0  0.013  False
    1    odn <= 6      342.0  0.018   True
    """

def estimate(
    data: DataFrame | Path | str | list[Path] | list[str],
    *,
    name: str | None = None,
    conventions: Literal["corrected", "published"] = "corrected",
    recency: Mapping[str, object] | None = None,
    assay: Mapping[str, object] | str | Path | None = None,
    phia_mdri_days: float | None = None,
    history: Mapping[str, object] | str | None = None,
    treatment_delay: Mapping[str, object] | str | Path | None = None,
    testing_history: Mapping[str, object] | None = None,
    groups: Mapping[str, object] | None = None,
    format: Literal["phia", "table", "dhs"] | None = None,
    stem: str | None = None,
    release: str | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    columns: Mapping[str, object] | None = None,
    join: Mapping[str, object] | None = None,
    contradictions: Literal["error", "set_missing"] = "error",
    ages: Sequence[int] | str | None = None,
    by: str | Sequence[str] | Sequence[str | Sequence[str]] | None = None,
    age_groups: Sequence[str | Sequence[float]] | None = None,
    filter: Mapping[str, object] | None = None,
    methods: str | Sequence[str] | None = None,
    interval: Literal["gamma-mover", "wald", "delta", "log-wald"] = "gamma-mover",
    degrees_of_freedom: Literal["domain", "infinite"] | float | None = None,
    level: float = 0.95,
    seed: int = 1,
    replicates: Mapping[str, object] | None = None,
    combine: bool = False,
    model_error: float | None = None,
    sensitivity: Mapping[str, object] | bool | None = None,
    age_curves: Mapping[str, object] | bool | None = None,
    areas: Mapping[str, object] | bool | None = None,
    risk_factors: Mapping[str, object] | bool | None = None,
    report_tables: Mapping[str, object] | bool | None = None,
    kind: Literal["household", "antenatal", "facility", "key_population", "other"] | None = None,
    covers: str | None = None,
    country: str | None = None,
    year: float | None = None,
    population: float | None = None,
    synthetic: bool = False,
    truth: str | Path | None = None,
    published: Mapping[str, object] | Sequence[Mapping[str, object]] | None = None,
    unaids: Mapping[str, object] | bool | None = None,
) -> Result:
    """Estimate HIV incidence in one survey.

    The keywords are the keys of a survey's block in the configuration, except that `data` stands
    in place of `path` and `simulate`. A block of keys is given as a dict, such as
    `assay={"mdri_days": 150}`. docs/configuration.md describes the keys inside each block.

    Parameters
    ----------
    data : DataFrame, str or Path
        The people, one a row, in pandas, polars or a file; or a folder or zip of PHIA or DHS files.
        A list of plain tables' paths is joined on `columns.id`.
    name : str, optional
        The survey's name in the results. By default it is taken from the files' names.
    conventions : Literal['corrected', 'published'], default 'corrected'
        `published` gives the R packages' own numbers, faults included.
    recency : Mapping[str, object], optional
        Who counts as recent. Its keys: odn_max, viral_load_min, cd4_min, readings, rule, missing,
        correct_denial.
    assay : Mapping[str, object] | str | Path, optional
        The recency test's calibration, or the name of a preset or a calibration file. Its keys:
        preset, subtypes, hiv_test, file, specimens, name, curve, mdri_days, mdri_rse, frr,
        frr_count, frr_rse, frr_limits, cutoff_days.
    phia_mdri_days : float, optional
        The MDRI of `phia` and `historical`, in days: 130, or 153 in Uganda.
    history : Mapping[str, object] | str, optional
        The time from infection to diagnosis. Its keys: source, curve, scope, recall_factor,
        screen_out_change.
    treatment_delay : Mapping[str, object] | str | Path, optional
        For `rita2`: the chance of being untreated, by day since diagnosis. Else a 30-day median.
        Its keys: file, mean_days, median_days.
    testing_history : Mapping[str, object], optional
        Settings of the method of that name. Its keys: distribution, source, debut_age,
        use_biomarkers, uniform_misreport, ptruth, ptreated, aids_shape, aids_scale_years, stratify,
        age_breaks, age_correction, interval.
    groups : Mapping[str, object], optional
        Your own variables, and any one's labels. Each also takes the keys of one of `columns`.
    format : Literal['phia', 'table', 'dhs'], optional
        The files' layout. By default `table` if `columns.hiv` is set, else as their names show.
    stem : str, optional
        Which survey to take from a folder that holds several, such as `zimphia2020`.
    release : str, optional
        Text found only in the paths of the wanted files, where there are several releases.
    sheet : str, optional
        The worksheet, where a workbook has several with the same columns.
    decimal : Literal['point', 'comma'], optional
        The decimal mark, for files whose numbers do not show it.
    columns : Mapping[str, object], optional
        The column map. For `phia` and `dhs`, the differences; an empty entry ignores a column.
    join : Mapping[str, object], optional
        For `dhs`: the HIV file's key columns, each with the women's file's name for it.
    contradictions : Literal['error', 'set_missing'], default 'error'
        What to do with rows whose variables contradict each other.
    ages : Sequence[int] | str, optional
        The youngest and oldest ages in years, inclusive. If not given, all; for DHS, 15 to 49.
    by : str | Sequence[str] | Sequence[str | Sequence[str]], optional
        Subgroups besides the total: `sex`, `age_group`, `residence`, `region` or any column.
    age_groups : Sequence[str | Sequence[float]], optional
        They may overlap. By default 15-24, 25-34, 35-49 and 50+, cut to `ages`.
    filter : Mapping[str, object], optional
        Analyse only the rows that pass, such as `{residence: urban}`.
    methods : str | Sequence[str], optional
        By default the first possible, and `phia` beside it for PHIA's data; `[]` for none.
    interval : Literal['gamma-mover', 'wald', 'delta', 'log-wald'], default 'gamma-mover'
        For biomarker methods. `phia` always uses its own.
    degrees_of_freedom : Literal['domain', 'infinite'] | float, optional
        Of every t or z limit. By default `domain`, but `infinite` where `wald` or such is chosen.
    level : float, default 0.95
        The confidence level.
    seed : int, default 1
        Fixes every random draw.
    replicates : Mapping[str, object], optional
        Where the replicate weights come from. Its keys: scheme, prefix, build, count, factors,
        coefficients, rho, centre, single_cluster.
    combine : bool, default False
        Also combine each biomarker estimate with the testing-history estimate.
    model_error : float, optional
        Testing history's relative model error, in its limits and that combination; 0.3 if unset.
    sensitivity : Mapping[str, object] | bool, optional
        Scenarios to run; `false` leaves out the built-in ones. Its keys: defaults, scenarios,
        grids.
    age_curves : Mapping[str, object] | bool, optional
        Also estimate incidence as a smooth function of age: a block, `true` or `false`. Its keys:
        fit_ages, recorded_ages, supported_ages, forms, prevalence_degree, recency_degree,
        mortality, mortality_column, population, decimal, gamma, trend_from, trend_recorded_ages,
        bins, bands, band_interval, replicates, resamples, cohort_weight.
    areas : Mapping[str, object] | bool, optional
        Also model incidence by area: a block, `true` or `false`. Its keys: by, method, boundaries,
        name_property.
    risk_factors : Mapping[str, object] | bool, optional
        Also estimate adjusted incidence-rate ratios: a block, or `false`. Its keys: covariates,
        method, weighting, community.
    report_tables : Mapping[str, object] | bool, optional
        Also make the tables of a survey report's HIV chapters: a block, `true` or `false`. Its
        keys: characteristics, limits.
    kind : Literal['household', 'antenatal', 'facility', 'key_population', 'other'], optional
        What the brief calls the survey. By default `household` for PHIA and DHS, else `other`.
    covers : str, optional
        Whom the survey covers, in the brief's language, such as `adults in two districts`.
    country : str, optional
        Its rounds are compared, in order of `year` or else as listed. Known for PHIA's own files.
    year : float, optional
        The middle of fieldwork, such as 2016.5. Taken from the interview dates if not given.
    population : float, optional
        The number of people that the total stands for, if the weights do not add up to it.
    synthetic : bool, default False
        Label the results as synthetic. The simulator's files carry this label themselves.
    truth : str | Path, optional
        The simulator's truth file, to show beside each estimate.
    published : Mapping[str, object] | Sequence[Mapping[str, object]], optional
        Figures from the survey's own report, to recompute as a check on the reading.
    unaids : Mapping[str, object] | bool, optional
        Also write the private files for Naomi, Shiny90 and EPP: a block, `true` or `false`. Its
        keys: survey_id, quarter, areas, area.

    Returns
    -------
    Result
        Its `tidy()` is the incidence table, in rates per person-year. `table(name)` gives any
        other table, and `summary()` a text for people, with the warnings.

    Raises
    ------
    HivincError
        For bad input. The message names the file, the column, the value and the remedy.

    Notes
    -----
    docs/methods.md gives each method's formula and source, and docs/uncertainty.md the intervals'.

    Examples
    --------
    A synthetic survey, in percent a year:

    >>> import hivinc
    >>> survey = hivinc.simulate_survey(incidence=0.02, assay="lag")
    >>> result = hivinc.estimate(
    ...     survey.people, columns=survey.columns, ages=(15, 49), methods=["rita3", "phia"]
    ... )
    >>> table = result.tidy().set_index("method")
    >>> print((100 * table[["incidence", "lower", "upper"]]).round(1))
            incidence  lower  upper
    method
    rita3         1.5    1.1    2.1
    phia          1.9    1.4    2.3
    """

def plan_design(
    source: DataFrame | Path | str,
    *,
    survey: str | None = None,
    method: str | None = None,
    by: str = "region",
    assay: str | Path | Mapping[str, object] | None = None,
    prevalence: float | None = None,
    suppressed: float | None = None,
    households_per_cluster: int | None = None,
    occupancy: float | None = None,
    household_response: float | None = None,
    adults_per_household: float | None = None,
    interview_response: float | None = None,
    blood_response: float | None = None,
    weighting: float | None = None,
    icc_prevalence: float | None = None,
    icc_suppressed: float | None = None,
    icc_recency: float | None = None,
    viral_load_coverage: float | None = None,
    recency_coverage: float | None = None,
    least_clusters: int | None = None,
    target_rse: float | None = None,
    fall: float | None = None,
    target_power: float = 0.8,
    half_width: float | None = None,
    indicator: Literal["suppressed", "prevalence"] = "suppressed",
    level: float = 0.95,
    incidence: float | None = None,
    last_round_se: float | None = None,
    two_new_rounds: bool = False,
    mdri_days: float | None = None,
    mdri_rse: float | None = None,
    frr: float | None = None,
    frr_rse: float | None = None,
    cutoff_days: float | None = None,
    days_per_year: float | None = None,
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
    prevalence : float, optional
        HIV prevalence at the target ages, as a proportion.
    suppressed : float, optional
        The share of positives who are virally suppressed.
    households_per_cluster : int, optional
        Households selected in each cluster.
    occupancy : float, optional
        The share of selected dwellings that are occupied.
    household_response : float, optional
        The share of occupied households that respond.
    adults_per_household : float, optional
        Eligible people of the target ages in a responding household.
    interview_response : float, optional
        The share of those who are interviewed.
    blood_response : float, optional
        The share of the interviewed who have an HIV result.
    weighting : float, optional
        The design effect of unequal weights within a province, n Σw² / (Σw)².
    icc_prevalence : float, optional
        The intra-cluster correlation of HIV status.
    icc_suppressed : float, optional
        That of suppression, among positives.
    icc_recency : float, optional
        That of recency, among positives.
    viral_load_coverage : float, optional
        The share of positives with a viral load; 1 if neither measured nor given.
    recency_coverage : float, optional
        The share of positives with a recency result; 1 if neither measured nor given.
    least_clusters : int, optional
        The fewest clusters in a province; 4 if not given.
    target_rse : float, optional
        A national target: the relative standard error of incidence, as a proportion.
    fall : float, optional
        The other national target: the relative fall in incidence to be shown.
    target_power : float, default 0.8
        The power with which to show it.
    half_width : float, optional
        The provincial target: half the width of an interval, so 0.1 for ±10 points.
    indicator : Literal['suppressed', 'prevalence'], default 'suppressed'
        What the provincial target is about.
    level : float, default 0.95
        The confidence level.
    incidence : float, optional
        National incidence per person-year, before any fall.
    last_round_se : float, optional
        The sampling error of that incidence, if a finished round measured it.
    two_new_rounds : bool, default False
        Show the fall between two new rounds of one design, as is done without a finished one.
    mdri_days : float, optional
        The new survey's MDRI, after screening.
    mdri_rse : float, optional
        Its relative standard error.
    frr : float, optional
        The new survey's FRR among all long-term infections, after screening.
    frr_rse : float, optional
        Its relative standard error.
    cutoff_days : float, optional
        The cut-off time, in days.
    days_per_year : float, optional
        The days in the year that incidence refers to: the study's, or else 365.25.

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

def simulate_cohort(
    *,
    people: int = 50,
    negative_gap_months: float = 3,
    positive_gap_months: float = 1,
    follow_up_months: float = 24,
    missed_negative: float = 0,
    missed_positive: float = 0,
    missed_sd: float = 0,
    lost: float = 0,
    test_seeking: bool = False,
    noise: Sequence[float] = (2, 0.3),
    person_sd_factor: float = 1,
    seed: int = 1,
) -> SyntheticCohort:
    """Simulate a cohort of seroconverters whose MDRI is known, to try a calibration on.

    The defaults are the base case of Kassanjee 2014.

    Parameters
    ----------
    people : int, default 50
        Seroconverters in the cohort.
    negative_gap_months : float, default 3
        The planned months between visits while HIV-negative.
    positive_gap_months : float, default 1
        The planned months between visits while HIV-positive.
    follow_up_months : float, default 24
        Months of follow-up from the first positive visit.
    missed_negative : float, default 0
        The chance of missing a visit while HIV-negative.
    missed_positive : float, default 0
        The chance of missing a visit while HIV-positive.
    missed_sd : float, default 0
        The standard deviation of those chances between people.
    lost : float, default 0
        The proportion lost, at times spread evenly over follow-up.
    test_seeking : bool, default False
        Whether infection tends to come shortly before the first positive visit.
    noise : Sequence[float], default (2, 0.3)
        A reading's standard deviation is the first plus the second times √signal.
    person_sd_factor : float, default 1
        Multiplies the standard deviations of the signal's parameters between people.
    seed : int, default 1
        Fixes every draw.

    Returns
    -------
    SyntheticCohort
        `visits` is a table with each visit's `subject`, `days` since infection and `reading`.
        `true_mdri_days()` gives the truth.

    Notes
    -----
    t days after infection, a person's signal y and reading are (equation 4.2)::

        y = height / (1 + (t / scale)^−shape)
        reading = max(0, y + (noise[0] + noise[1] √y) ε)

    ε is standard normal. Height, scale and shape are correlated normal variables, with means 85,
    190 days and 5. Gaps between visits are normal, with a coefficient of variation of 10%.
    Infection falls evenly within the first gap, or at a Beta(3, 1.5) part of it under test-seeking.

    References
    ----------
    Kassanjee 2014 (PhD thesis), section 4.1.2.

    Examples
    --------
    >>> import hivinc
    >>> cohort = hivinc.simulate_cohort(people=80, follow_up_months=36)
    >>> cohort.visits["subject"].nunique()
    80
    """

def simulate_survey(
    folder: Path | str | None = None,
    *,
    stem: str = "synphia2020",
    seed: int = 1,
    year: int = 2020,
    strata: int = 200,
    cluster_size: int = 60,
    regions: int | Sequence[Mapping[str, object]] = 4,
    urban: float = 0.35,
    population: float = 5000000,
    incidence: float = 0.008,
    cluster_sd: float = 0.4,
    testers: float = 0.75,
    test_rate: float = 0.7,
    deny: float = 0.15,
    exit_rate: float = 0.06,
    ever_treated: float = 0.9,
    treatment_delay: float = 0.25,
    suppressed: float = 0.9,
    assay: Literal["weibull", "lag"] = "weibull",
    age_pattern: Mapping[float, object] | None = None,
    traits: Mapping[str, object] | None = None,
    groups: Sequence[Mapping[str, object]] | None = None,
    missing: Mapping[str, object] | None = None,
    test_bands: Sequence[float] | None = None,
    refusal: float = 0,
    refusal_if_diagnosed: float | None = None,
    refuser_incidence: float = 1,
    decline: float = 0,
    prompted: float = 0,
    infected_wait: float = 1,
    deny_untreated: float | None = None,
    recall: float = 1,
    elite_controllers: float = 0,
    stopped_treatment: float = 0,
    no_infection_before_15: bool = False,
) -> SyntheticSurvey:
    """Simulate a household survey whose true incidence is known.

    The defaults describe no country. Shares and chances are proportions, times are in years, and
    rates are per year. docs/simulator.md describes the model.

    Parameters
    ----------
    folder : str or Path, optional
        Also write the survey there, in PHIA's file format, with its truth.
    stem : str, default 'synphia2020'
        The start of the files' names.
    seed : int, default 1
        Fixes every draw.
    year : int, default 2020
        The year of fieldwork.
    strata : int, default 200
        Variance strata, each of two clusters.
    cluster_size : int, default 60
        People in a cluster.
    regions : int | Sequence[Mapping[str, object]], default 4
        Regions, each a run of strata: their number, or a list of them.
    urban : float, default 0.35
        Share of strata that are urban.
    population : float, default 5000000
        What the weights add up to.
    incidence : float, default 0.008
        Infections a year for each negative person, in an average cluster.
    cluster_sd : float, default 0.4
        Standard deviation of the clusters' risk multipliers.
    testers : float, default 0.75
        Share of people who test at all.
    test_rate : float, default 0.7
        Their mean tests a year.
    deny : float, default 0.15
        Chance that a diagnosed person denies it.
    exit_rate : float, default 0.06
        Yearly rate at which diagnosed people leave the population. It sets the prevalence.
    ever_treated : float, default 0.9
        Share of the diagnosed who ever start treatment.
    treatment_delay : float, default 0.25
        Their mean delay, in years.
    suppressed : float, default 0.9
        Share of people on treatment who are suppressed.
    assay : Literal['weibull', 'lag'], default 'weibull'
        The recency curve: a Weibull shape, or the LAg curve that hivinc uses by default.
    age_pattern : Mapping[float, object], optional
        Relative incidence at some ages, joined by lines. Nobody is then infected before 15.
    traits : Mapping[str, object], optional
        Yes/no attributes, by the name of their column. In the files 1 is yes and 2 is no.
    groups : Sequence[Mapping[str, object]], optional
        Subgroups with their own epidemic or behaviour.
    missing : Mapping[str, object], optional
        Results and answers that are lost at random, or skipped. Its keys: lag, lag_if_suppressed,
        viral_load, arv, specimen, skipped, test_date, test_month.
    test_bands : Sequence[float], optional
        Report the time since testing in bands cut at these months (library only).
    refusal : float, default 0
        Chance of refusing the blood test. The weights are not adjusted.
    refusal_if_diagnosed : float, optional
        The same for diagnosed people, if it differs.
    refuser_incidence : float, default 1
        Multiplies the last two years' infections of those who refuse, and so their incidence.
    decline : float, default 0
        Yearly fall in infections over the last ten years, as a proportion.
    prompted : float, default 0
        Share of people whom an exposure prompts to test, a quarter of a year later on average.
    infected_wait : float, default 1
        How many times longer infected people wait for their next test.
    deny_untreated : float, optional
        Chance of denial for people not on treatment, if it differs.
    recall : float, default 1
        Reported time since the last test, over the true time.
    elite_controllers : float, default 0
        Share of positives who are suppressed without treatment.
    stopped_treatment : float, default 0
        Share of those who started treatment and have stopped.
    no_infection_before_15 : bool, default False
        Reject infections that would have come before the age of 15.

    Returns
    -------
    SyntheticSurvey
        `people` is the table for `estimate`, and `columns` its column map. `true_incidence()` is
        in infections per person-year.

    Examples
    --------
    >>> import hivinc
    >>> survey = hivinc.simulate_survey(strata=20, cluster_size=50, incidence=0.01, cluster_sd=0)
    >>> len(survey.people), round(survey.true_incidence(), 4)
    (2000, 0.01)
    """
