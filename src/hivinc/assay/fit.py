"""Calibrating a recency test from a panel of specimens."""

import math
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hivinc.assay.calibration_file import write_calibration_file
from hivinc.assay.frr import FRR_INTERVALS, false_recent_counts, frr_from_counts
from hivinc.assay.mdri import FORMS, MdriFit, fit_mdri
from hivinc.assay.options import PanelOptions
from hivinc.assay.panel import Panel, read_panel
from hivinc.core.arrays import Floats
from hivinc.core.errors import HivincError, require
from hivinc.core.options import parse
from hivinc.io.table import TableInput

_ALL = "all"


def percentile_summary(draws: Floats, level: float) -> dict[str, float]:
    """The spread of bootstrap draws, leaving out and counting those that failed."""
    good = draws[np.isfinite(draws)]
    lower, upper = (
        np.quantile(good, [0.5 - level / 2, 0.5 + level / 2]) if len(good) > 1 else [np.nan] * 2
    )
    se = float(good.std(ddof=1)) if len(good) > 1 else np.nan
    return {"se": se, "lower": lower, "upper": upper, "failed_resamples": len(draws) - len(good)}


class AssayCalibration:
    """A test's MDRI, FRR and recency curve. `calibrate` makes it."""

    def __init__(self, panel: Panel, options: PanelOptions, forms: tuple[str, ...]) -> None:
        self._panel, self._options = panel, options
        specimens = panel.specimens
        self._groups = {_ALL: specimens}
        if options.by:
            self._groups |= {
                f"{options.by}={g}": r for g, r in specimens.groupby("group", observed=True)
            }
        self._fits: dict[tuple[str, str], MdriFit] = {}
        self._records = [
            self._fit(group, form)
            for group in self._groups
            for form in (dict.fromkeys([options.form, *forms]) if group == _ALL else [options.form])
        ]
        note = self._records[0]["note"]
        require(np.isfinite(self._records[0]["mdri_days"]), f"{panel.name}: {note}")

    def _fit(self, group: str, form: str) -> dict[str, Any]:
        options, specimens = self._options, self._groups[group]
        window = specimens[specimens["days"] <= options.max_days]
        record: dict[str, Any] = {"group": group, "form": form, "mdri_days": np.nan}
        counts = {
            "n_observations": len(window),
            "n_subjects": window["subject"].nunique(),
            "n_recent": int(window["recent"].sum()),
        }
        try:
            fit = fit_mdri(window, form, options.max_days, options.resamples, options.seed)
            require(
                np.isfinite(fit.deviance),
                f"The {form} regression has no finite fit: there are too few distinct times, or a "
                "stretch of time holds one outcome only. Try another 'form' or 'max_days'.",
            )
        except HivincError as error:
            return record | counts | {"note": str(error)}
        self._fits[group, form] = fit
        mdri = fit.mdri_days(options.cutoff_days) - options.shift_days
        record |= {"mdri_days": mdri[0], **percentile_summary(mdri[1:], options.level)}
        record |= {"deviance": fit.deviance, "aic": fit.deviance + 2 * fit.coefficients.shape[1]}
        early = min(options.max_days, window["days"].max()) < options.cutoff_days
        return (
            record
            | counts
            | {"note": "the specimens fitted end before the cut-off" if early else ""}
        )

    def tidy(self) -> pd.DataFrame:
        """The MDRI by each form, the chosen one first, and by that form in each subgroup."""
        return pd.DataFrame(self._records)

    def frr(self, interval: str = "exact") -> pd.DataFrame:
        """The FRR in each group with specimens past the cut-off. `all` gives every interval."""
        records = []
        for group, specimens in self._groups.items():
            counts = false_recent_counts(specimens, self._options.cutoff_days)
            recent, people = counts["n_recent"], counts["n_subjects"]
            for name in (FRR_INTERVALS if interval == _ALL else [interval]) if people else ():
                found = frr_from_counts(recent, people, interval=name, level=self._options.level)
                figures = dict(zip(("frr", "se", "lower", "upper"), found, strict=True))
                records.append({"group": group, "interval": name} | figures | counts)
        return pd.DataFrame(records)

    def comparisons(self) -> pd.DataFrame:
        """Between subgroups: a z-test of the MDRIs, and Boschloo's test of the FRRs."""
        from scipy.stats import boschloo_exact

        mdri = {row["group"]: row for row in self._records if row["group"] != _ALL}
        frr = {row["group"]: row for row in self.frr().to_dict("records")}
        records = []
        for one, other in combinations(mdri, 2):
            gap = mdri[one]["mdri_days"] - mdri[other]["mdri_days"]
            z = gap / math.hypot(mdri[one].get("se", np.nan), mdri[other].get("se", np.nan))
            record = {"group": one, "other_group": other, "mdri_difference_days": gap}
            record |= {"mdri_p_value": 2 * ndtr(-abs(z)), "frr_p_value": np.nan}
            if one in frr and other in frr:
                x, n = (np.array([frr[one][k], frr[other][k]]) for k in ("n_recent", "n_subjects"))
                record["frr_p_value"] = boschloo_exact([x, n - x]).pvalue if x.any() else 1.0
            records.append(record)
        return pd.DataFrame(records)

    def left_out(self) -> dict[str, int]:
        """How many rows each reason removed."""
        return dict(self._panel.left_out)

    def warnings(self) -> list[str]:
        """Doubts about the specimens' values, such as a pile at what looks like a code."""
        return list(self._panel.warnings)

    def coefficients(self) -> pd.DataFrame:
        """The chosen form's coefficients: row 0 from the full data, then each resample's."""
        return pd.DataFrame(self._fits[_ALL, self._options.form].coefficients).add_prefix("b")

    def curves(self) -> pd.DataFrame:
        """Each form's chance of testing recent, by day since the panel's own time origin."""
        days = np.arange(math.ceil(max(self._options.max_days, self._options.cutoff_days)) + 1.0)
        fitted = {
            form: fit.curve(days)[:, 0]
            for (group, form), fit in self._fits.items()
            if group == _ALL
        }
        return pd.DataFrame({"day": days, **fitted})

    def file_content(self) -> dict[str, Any]:
        """What `save` writes: the settings, curve and provenance of the chosen form."""
        options, chosen, curves = self._options, self._records[0], self.curves()
        require(
            chosen["mdri_days"] >= 1 and np.isfinite(chosen["se"]),
            "The MDRI is under a day, or its bootstrap failed. Check 'shift_days' and the panel.",
        )
        assay = {
            "name": Path(self._panel.name).stem,
            "mdri_days": chosen["mdri_days"],
            "mdri_rse": chosen["se"] / chosen["mdri_days"],
            "cutoff_days": options.cutoff_days,
        }
        for row in self.frr().head(1).to_dict("records"):
            assay["frr_count"] = {"recent": row["n_recent"], "of": row["n_subjects"]}
        days = np.arange(math.ceil(options.cutoff_days) + 2) + options.shift_days
        settings = options.model_dump(mode="json", exclude={"path", "rule"})
        return {
            "assay": assay,
            "provenance": {
                "specimens": self._panel.name,
                "rule": str(options.rule),
                "settings": settings,
                "left_out": self.left_out(),
                "warnings": self.warnings(),
                "mdri_limits": [chosen["lower"], chosen["upper"]],
                "coefficients": self.coefficients().iloc[0].tolist(),
            },
            "curve": np.interp(days, curves["day"], curves[options.form]).round(8).tolist(),
        }

    def save(self, path: Path | str) -> None:
        """Write the calibration file that a study names as its `assay`."""
        write_calibration_file(self.file_content(), Path(path))


def calibrate_panel(options: PanelOptions) -> AssayCalibration:
    """By the chosen form alone, as a study needs it."""
    assert options.path is not None
    return AssayCalibration(read_panel(options.path, options), options, ())


def calibrate(data: TableInput, *, all_forms: bool = True, **settings: Any) -> AssayCalibration:
    """Fit a test's MDRI and FRR to specimens, in a DataFrame or a file.

    `subject` and `days` name columns, and `rule` says what is recent, such as
    `["odn <= 1.5", "vl > 1000"]`. The other settings are those of `assay.specimens`.
    """
    options = parse(PanelOptions, settings, "The calibration")
    return AssayCalibration(read_panel(data, options), options, FORMS if all_forms else ())
