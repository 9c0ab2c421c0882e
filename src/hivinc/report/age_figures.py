"""Figures of incidence by age."""

from matplotlib.figure import Figure

from hivinc.report import wording as words
from hivinc.report.drawing import BLUE, GREEN, RED, canvas
from hivinc.report.view import View
from hivinc.report.wording import label, say

_ESTIMATORS = {"biomarker": (BLUE, "--"), "cohort": (RED, ":"), "combined": ("black", "-")}


def _title(sex: object) -> str:
    return words.capital(words.level_name("sex", str(sex)))


def curves(view: View, survey: str) -> Figure | None:
    """Each sex over the supported ages, then both sexes over all the ages fitted."""
    if not len(table := view.select("age_curves", survey=survey)):
        return None
    outside = table["flags"].str.contains("outside_fit")
    panels = [(sex, table[(table["sex"] == sex) & ~outside]) for sex in ("both", "male", "female")]
    panels = [(sex, rows) for sex, rows in panels if len(rows)] + [
        ("both", table[table["sex"] == "both"])
    ]
    tiers = -(-len(panels) // 2)
    figure, axes = canvas(0.5 + 2.7 * tiers, tiers, 2)
    for axis, (sex, rows) in zip(axes, panels, strict=False):
        for name, (colour, line) in _ESTIMATORS.items():
            if rows[name].notna().any():
                axis.plot(
                    rows["age"],
                    100 * rows[name].clip(0),
                    line,
                    color=colour,
                    label=label("estimator", name),
                )
                band = (100 * rows[f"{name}_{end}"] for end in ("lower", "upper"))
                axis.fill_between(rows["age"], *band, color=colour, alpha=0.14, linewidth=0)
        beyond = outside[rows.index]
        axis.fill_between(
            rows["age"],
            0,
            1,
            where=beyond,
            color="#e6e6e6",
            transform=axis.get_xaxis_transform(),
            zorder=0,
        )
        axis.set(
            title=_title(sex), xlabel=say("axis_age"), ylabel=say("axis_incidence"), ylim=(0, None)
        )
        axis.margins(x=0)
    for axis in axes[len(panels) :]:
        axis.set_visible(False)
    if axes[0].lines:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def sensitivity(view: View, survey: str) -> Figure | None:
    if not len(table := view.select("age_sensitivity", survey=survey)):
        return None
    name = "combined" if table["combined"].notna().any() else "biomarker"
    sexes = list(dict.fromkeys(table["sex"]))
    figure, axes = canvas(5.2, 2, len(sexes), sharey=True)
    colours = dict(zip(dict.fromkeys(table["age"]), [BLUE, GREEN, RED, "black"] * 8, strict=False))
    for i, sex in enumerate(sexes):
        for (age, analysis, rse), rows in table[table["sex"] == sex].groupby(
            ["age", "analysis", "frr_rse"], dropna=False
        ):
            axis, x = (
                (axes[i], rows["frr"])
                if analysis == "frr"
                else (axes[i + len(sexes)], rows["gamma"])
            )
            title = None if rse == 0 else say("age_label", age=f"{age:g}")
            axis.plot(
                100 * x,
                100 * rows[name],
                "--" if rse == 0 else "-",
                color=colours[age],
                label=title,
            )
        axes[i].set(title=_title(sex), xlabel=say("axis_frr"))
        axes[i + len(sexes)].set(xlabel=say("axis_gamma"))
    for axis in axes:
        axis.grid()
    for axis in axes[:: len(sexes)]:
        axis.set_ylabel(say("axis_incidence"))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=8)
    return figure
