"""Calibrating a recency test from a panel of specimens."""

import math
from html import escape
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from hivinc.assay.calibration_file import FitRecord, FittedAssay, Observed, write_calibration_file
from hivinc.assay.frr import FRR_INTERVALS, false_recent_counts, frr_from_counts
from hivinc.assay.groups import MdriComparison, MdriRow, fit_group, frr_p_value, mdri_p_value
from hivinc.assay.mdri import FORMS, MdriFit
from hivinc.assay.options import PanelOptions
from hivinc.assay.panel import Panel, read_panel
from hivinc.assay.presets import AssaySettings
from hivinc.core.errors import require
from hivinc.core.keywords import keywords_from
from hivinc.core.options import parse
from hivinc.io.table import TableInput

_ALL = "all"
_STORED_DECIMALS = 8
_MOST_BANDS = 20
_FEWEST_IN_A_BAND = 25  # specimens


def _observed(specimens: pd.DataFrame, options: PanelOptions) -> list[Observed]:
    """Summarise the fitted specimens in bands of time that hold about as many each."""
    fitted = specimens[specimens["days"] <= options.max_days]
    count = np.clip(len(fitted) // _FEWEST_IN_A_BAND, 1, _MOST_BANDS)
    band = np.floor(count * (fitted["days"].rank(method="min") - 1) / len(fitted))
    return [
        Observed(
            day=round(float(own["days"].mean()) - options.shift_days, 2),
            specimens=len(own),
            recent=float(own["recent"].mean()),
        )
        for _, own in fitted.groupby(band)
    ]


class AssayCalibration:
    """A recency test's MDRI, FRR and recency curve. Make one with `calibrate`.

    Parameters
    ----------
    panel : Panel
        The specimens, read and classified.
    options : PanelOptions
        The checked settings of `calibrate`.
    forms : tuple of str
        The regressions to fit to the whole panel, besides the chosen one.

    See Also
    --------
    calibrate : The method, its formulas and its sources.

    Examples
    --------
    Invented specimens, one for each person:

    >>> import hivinc, numpy as np, pandas as pd
    >>> t = np.arange(5, 1100, 5)
    >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
    >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
    >>> print(test.tidy()[["form", "mdri_days", "aic"]].round())
                 form  mdri_days   aic
    0     logit_cubic      191.0  83.0
    1  cloglog_linear      194.0  77.0
    2   loglog_linear      195.0  87.0
    3    logit_spline      191.0  84.0
    """

    def __init__(self, panel: Panel, options: PanelOptions, forms: tuple[str, ...]) -> None:
        self._panel = panel
        self._options = options
        self._rows: list[MdriRow] = []
        self._fits: dict[str, MdriFit] = {}  # to the whole panel, by form
        for form in dict.fromkeys([options.form, *forms]):
            row, fit = fit_group(_ALL, panel.specimens, form, options)
            self._rows.append(row)
            if fit is not None:
                self._fits[form] = fit
        self._chosen = self._rows[0]
        require(np.isfinite(self._chosen.mdri_days), f"{panel.name}: {self._chosen.note}")

        self._frr_counts = {_ALL: false_recent_counts(panel.specimens, options.cutoff_days)}
        if options.by:
            for label, specimens in panel.specimens.groupby("group", observed=True):
                group = f"{options.by}={label}"
                row, _ = fit_group(group, specimens, options.form, options)
                self._rows.append(row)
                self._frr_counts[group] = false_recent_counts(specimens, options.cutoff_days)

    def _repr_html_(self) -> str:
        tables = self.tidy().to_html() + self.frr().to_html()
        return tables + "".join(f"<p>warning: {escape(text)}</p>" for text in self.warnings())

    def tidy(self) -> pd.DataFrame:
        """Give the MDRI by each form, the chosen one first, and by that form in each subgroup.

        Returns
        -------
        DataFrame
            - `group`: `all`, or a subgroup such as `subtype=C`.
            - `form`: the regression.
            - `mdri_days`, `se`, `lower`, `upper`: the MDRI, and its bootstrap standard error and
              percentile limits, in days.
            - `failed_resamples`: resamples without a finite fit, which are left out.
            - `deviance`, `aic`: −2 × the log-likelihood, and that plus 2 for each coefficient.
            - `n_observations`, `n_subjects`, `n_recent`: the specimens fitted, their people, and
              the recent specimens among them.
            - `note`: why a fit failed, or a doubt about it.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> print(test.tidy()["mdri_days"].round().tolist())
        [191.0, 194.0, 195.0, 191.0]
        """
        return pd.DataFrame(self._rows)

    def frr(self, interval: str = "exact") -> pd.DataFrame:
        """Give the FRR in each group that has specimens past the cut-off.

        Parameters
        ----------
        interval : str, default "exact"
            One of the intervals of `frr_from_counts`, or "all" for a row by each.

        Returns
        -------
        DataFrame
            - `group`, `interval`: what the row is for.
            - `frr`, `se`, `lower`, `upper`: proportions.
            - `n_recent`, `n_subjects`: the people behind them. Each counts by the majority of
              their specimens, a tie as a half, and the total is rounded up.
            - `n_recent_observations`, `n_observations`: the same for specimens.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> print(test.frr("wilson")[["frr", "upper"]].round(3))
             frr  upper
        0  0.014  0.074
        """
        intervals = FRR_INTERVALS if interval == _ALL else (interval,)
        rows = []
        for group, counts in self._frr_counts.items():
            if not counts.n_subjects:
                continue
            for name in intervals:
                frr = frr_from_counts(
                    counts.n_recent, counts.n_subjects, interval=name, level=self._options.level
                )
                figures = {
                    "frr": frr.estimate,
                    "se": frr.se,
                    "lower": frr.lower,
                    "upper": frr.upper,
                }
                rows.append({"group": group, "interval": name, **figures, **counts._asdict()})
        return pd.DataFrame(rows)

    def comparisons(self) -> pd.DataFrame:
        """Test each pair of the subgroups that `by` names.

        Returns
        -------
        DataFrame
            Empty without subgroups. Otherwise:

            - `group`, `other_group`: the pair.
            - `mdri_difference_days`: the first's MDRI less the other's, in days.
            - `mdri_p_value`: two-sided, for z = (Ω₁ − Ω₂) / √(se₁² + se₂²).
            - `frr_p_value`: two-sided, by Boschloo's exact test.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 700, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> panel["site"] = np.where(t % 2, "a", "b")
        >>> columns = {"subject": "id", "days": "t", "by": "site"}
        >>> test = hivinc.calibrate(panel, rule="odn <= 1.5", resamples=20, **columns)
        >>> print(test.comparisons()[["group", "other_group", "mdri_difference_days"]].round())
            group other_group  mdri_difference_days
        0  site=a      site=b                  25.0
        """
        subgroups = [row for row in self._rows if row.group != _ALL]
        counts = self._frr_counts
        rows = [
            MdriComparison(
                group=one.group,
                other_group=other.group,
                mdri_difference_days=one.mdri_days - other.mdri_days,
                mdri_p_value=mdri_p_value(one, other),
                frr_p_value=frr_p_value(counts[one.group], counts[other.group]),
            )
            for one, other in combinations(subgroups, 2)
        ]
        return pd.DataFrame(rows)

    def left_out(self) -> dict[str, int]:
        """Count the rows that each reason removed.

        Returns
        -------
        dict of str to int
            Rows by the first reason that applies, of `empty_row`, `not_selected`, `no_subject`,
            `no_time`, `time_not_positive`, `no_reading` and `repeat_of_a_visit`. A reason that
            removed none is absent.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(0, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> test.left_out()
        {'time_not_positive': 1}
        """
        return dict(self._panel.left_out)

    def warnings(self) -> list[str]:
        """List doubts about the specimens' values, such as a pile at what looks like a code.

        Returns
        -------
        list of str
            One message for each doubt.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> test.warnings()
        []
        """
        return list(self._panel.warnings)

    def coefficients(self) -> pd.DataFrame:
        """Give the chosen form's coefficients, for time in days.

        Returns
        -------
        DataFrame
            Columns `b0`, `b1`, ..., on the scale of the link, as in the Notes of `calibrate`. Row 0
            is from the full data, and each later row from a resample; NaN if that failed.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> test.coefficients().columns.tolist()
        ['b0', 'b1', 'b2', 'b3']
        """
        fit = self._fits[self._options.form]
        return pd.DataFrame(fit.coefficients).add_prefix("b")

    def curves(self) -> pd.DataFrame:
        """Give each fitted form's chance of testing recent, day by day.

        Returns
        -------
        DataFrame
            `day`, counted from the panel's own time origin, whatever `shift_days` is; and a column
            of proportions named after each form.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> print(f"{test.curves()['logit_cubic'][100]:.2f}")
        0.90
        """
        last_day = math.ceil(max(self._options.max_days, self._options.cutoff_days))
        days = np.arange(last_day + 1, dtype=float)
        chances = {form: fit.curve(days)[:, 0] for form, fit in self._fits.items()}
        return pd.DataFrame({"day": days, **chances})

    def file_content(self) -> FittedAssay:
        """Give what `save` writes, which is of the chosen form and the whole panel.

        Returns
        -------
        dict
            - `assay`: a study's settings `name`, `mdri_days`, `mdri_rse`, `cutoff_days` and, if
              any specimen is past the cut-off, `frr_count`.
            - `provenance`: the rule, settings, rows left out, warnings, limits and coefficients.
            - `curve`: the chance of testing recent on days 0, 1, 2, ... after `shift_days`.
            - `observed`: the share of specimens that tested recent, in bands of those days.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> print(f"{test.file_content()['assay']['mdri_days']:.0f}")
        191
        """
        options, chosen = self._options, self._chosen
        require(
            chosen.mdri_days >= 1 and np.isfinite(chosen.se),
            "The MDRI is under a day, or its bootstrap failed. Check 'shift_days' and the panel.",
        )
        assay = AssaySettings(
            name=Path(self._panel.name).stem,
            mdri_days=chosen.mdri_days,
            mdri_rse=chosen.se / chosen.mdri_days,
            cutoff_days=options.cutoff_days,
        )
        counts = self._frr_counts[_ALL]
        if counts.n_subjects:
            assay["frr_count"] = {"recent": counts.n_recent, "of": counts.n_subjects}
        provenance = FitRecord(
            specimens=self._panel.name,
            rule=str(options.rule),
            settings=options.model_dump(mode="json", exclude={"path", "rule"}),
            left_out=self.left_out(),
            warnings=self.warnings(),
            mdri_limits=[chosen.lower, chosen.upper],
            coefficients=self.coefficients().iloc[0].tolist(),
        )
        if self._panel.unused_viral_load:
            provenance["unused_viral_load"] = self._panel.unused_viral_load
        curves = self.curves()
        shifted_days = np.arange(math.ceil(options.cutoff_days) + 2) + options.shift_days
        curve = np.interp(shifted_days, curves["day"], curves[options.form])
        return FittedAssay(
            assay=assay,
            provenance=provenance,
            curve=curve.round(_STORED_DECIMALS).tolist(),
            observed=_observed(self._panel.specimens, options),
        )

    def save(self, path: Path | str) -> None:
        """Write the calibration file that a study names as its `assay`.

        Parameters
        ----------
        path : str or Path
            The JSON file to write.

        Examples
        --------
        >>> import hivinc, numpy as np, pandas as pd
        >>> t = np.arange(5, 1100, 5)  # invented specimens, one for each person
        >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
        >>> test = hivinc.calibrate(panel, subject="id", days="t", rule="odn <= 1.5", resamples=20)
        >>> test.save("calibration.json")
        >>> made = hivinc.simulate_survey(strata=20)  # a synthetic survey
        >>> result = hivinc.estimate(made.people, columns=made.columns, assay="calibration.json")
        >>> result.table("surveys")["cutoff_days"].tolist()
        [730.5]
        """
        write_calibration_file(self.file_content(), Path(path))


def calibrate_panel(options: PanelOptions) -> AssayCalibration:
    """Calibrate from the specimen file that a study names, fitting only the chosen form."""
    assert options.path is not None
    return AssayCalibration(read_panel(options.path, options), options, forms=())


@keywords_from(PanelOptions, without={"path"})
def calibrate(data: TableInput, *, all_forms: bool = True, **settings: object) -> AssayCalibration:
    """Fit a recency test's MDRI and FRR to specimens whose time since infection is known.

    `subject` and `days` name columns, and `rule` says what is recent, such as
    `["odn <= 1.5", "vl > 1000"]`. The settings are those of `assay.specimens` in a study.

    Parameters
    ----------
    data : DataFrame, str or Path
        The specimens, one a row, or a file of them in any format that hivinc reads.
    all_forms : bool, default True
        Also fit the three forms that were not chosen, to show how much the form matters.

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
    options = parse(PanelOptions, settings, "The calibration")
    forms = FORMS if all_forms else ()
    return AssayCalibration(read_panel(data, options), options, forms)
