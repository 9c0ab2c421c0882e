"""What the rows of areas and of rate ratios are called, wherever they are shown."""

import math

from hivinc.report import wording as words
from hivinc.report.wording import label, say
from hivinc.results.rows import AreaRow, RatioRow

LIKELY = 0.975  # the least chance at which an area is said to be above, or below, the nation


def area_name(row: AreaRow) -> str:
    if not row.label.isdecimal():
        return words.name(label("area", row.label))
    variable = words.variable_name(row.variable, row.title)
    return words.capital(say("any_level", variable=variable, level=row.label))


def standing(row: AreaRow) -> str:
    """Class an area as `above` or `below` the nation, `unsure`, or `none` without a figure."""
    if math.isnan(row.p_above_national):
        return "none"
    if row.p_above_national >= LIKELY:
        return "above"
    return "below" if 1 - row.p_above_national >= LIKELY else "unsure"


def covariate_name(row: RatioRow) -> str:
    return words.capital(words.variable_name(row.covariate, row.title))


def ratio_level_name(row: RatioRow) -> str:
    if row.label or row.covariate not in ("sex", "residence"):
        return words.name(row.label) or words.in_words(row.level)
    return words.level_name(row.covariate, row.level)


def ratio_text(row: RatioRow, *, crude: bool = False) -> str:
    if row.is_reference:
        return say("is_reference")
    figures = (
        (row.crude_ratio, row.crude_lower, row.crude_upper)
        if crude
        else (row.ratio, row.lower, row.upper)
    )
    return words.ratio_with_interval(*figures)
