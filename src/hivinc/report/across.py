"""The report's sections that span surveys."""

from collections.abc import Callable, Iterator
from typing import Any

from hivinc.estimators.registry import method
from hivinc.report import wording as words
from hivinc.report.view import (
    Block,
    Cell,
    Grid,
    Picture,
    Section,
    View,
    estimate_cell,
    marked,
    paragraph,
)
from hivinc.report.wording import label, number, say

CONTRAST_HEAD = ["difference", "ratio", "p_value"]


def contrast_cells(row: Any) -> list[Cell | str]:
    difference = words.with_interval(row.difference, row.difference_lower, row.difference_upper)
    ratio = words.with_interval(row.ratio, row.ratio_lower, row.ratio_upper, scale=1)
    rates = (words.percent(row.reference_incidence), words.percent(row.incidence))
    key = "|".join(
        [
            "contrasts",
            row.survey,
            row.method,
            row.domain,
            row.reference_survey,
            row.reference_domain,
        ]
    )
    return [*rates, marked(difference, row, key), ratio, words.p_value(row.p_value)]


def by_method(
    caption: str,
    first: list[str],
    rows: list[Any],
    name: Callable[[Any], tuple[str, ...]],
    table: str,
) -> Grid:
    """Estimates with a column for each method. `name` gives a row's leading cells."""
    methods = list(dict.fromkeys(row.method for row in rows))
    lines: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in rows:
        key = "|".join([table, getattr(row, "survey", ""), row.method, row.domain])
        lines.setdefault(name(row), {})[row.method] = estimate_cell(row, key)
    body = (
        [*start, *(cells.get(m, Cell(say("missing"))) for m in methods)]
        for start, cells in lines.items()
    )
    return Grid(caption, [*first, *(label("method", each) for each in methods)], body)


def overview_section(view: View) -> Section:
    totals = view.rows("incidence", domain="all")
    known = "truth" in view.tables["incidence"]
    body = (
        [
            view.places[row.survey],
            label("method", row.method),
            estimate_cell(row, f"incidence|{row.survey}|{row.method}|all"),
            *([words.percent(row.truth)] if known else []),
            words.percent(row.annual_risk),
            number(row.n_recent, 0),
            number(row.n, 0),
        ]
        for row in totals
    )
    head = [
        "survey",
        "method",
        "incidence",
        *(["truth"] if known else []),
        "annual_risk",
        "n_recent",
        "n",
    ]
    blocks: list[Block] = [
        Picture("forest", say("forest_caption")),
        Grid(say("overview_caption", level=view.level), head, body, 2),
    ]
    if pooled := view.rows("pooled"):
        caption = say("pooled_caption", surveys=pooled[0].surveys)
        blocks.append(
            by_method(
                caption, ["domain"], pooled, lambda row: (view.group_name(row.domain),), "pooled"
            )
        )
    if rows := view.rows("standardised"):
        blocks.append(
            by_method(
                say("standardised_caption"),
                ["survey"],
                rows,
                lambda row: (view.places[row.survey],),
                "standardised",
            )
        )
    if rows := view.rows("contrasts", kind="countries", domain="all") + view.rows(
        "contrasts", kind="countries", domain="standardised"
    ):
        blocks.append(_contrasts(view, say("countries_caption"), rows, ["other", "own"]))
    return Section(say("overview"), blocks)


def _contrasts(view: View, caption: str, rows: list[Any], sides: list[str]) -> Grid:
    body = (
        [
            f"{view.places[row.reference_survey]} → {view.places[row.survey]}",
            label("method", row.method),
            view.group_name(row.domain),
            *contrast_cells(row),
        ]
        for row in rows
    )
    return Grid(caption, ["survey", "method", "domain", *sides, *CONTRAST_HEAD], body, 3)


def trends_section(view: View) -> Section:
    """Every method for the total, and the first method for the subgroups."""
    rows = view.rows("contrasts", kind="rounds")
    first = {(row.reference_survey, row.survey): row.method for row in reversed(rows)}
    rows = [
        r
        for r in rows
        if not view.subgroup(r.domain) or r.method == first[r.reference_survey, r.survey]
    ]
    table = _contrasts(view, say("trends_caption"), rows, ["before", "after"])
    blocks: list[Block] = [
        paragraph(say("trends_intro")),
        Picture("trends", say("trends_figure")),
        table,
    ]
    return Section(say("trends"), blocks if rows else [])


def _paper_table(view: View, name: str, columns: dict[str, tuple[str, int]]) -> Iterator[Grid]:
    """`columns` gives each column's heading and digits. Its error or limits join it if present."""
    table = view.select(name)
    columns = {
        key: shown for key, shown in columns.items() if key in table and table[key].notna().any()
    }

    def cell(row: Any, key: str, digits: int) -> str:
        value, limits = (
            getattr(row, key),
            [key.replace("_pct", f"_{end}_pct") for end in ("lower", "upper")],
        )
        if key.endswith("_pct") and hasattr(row, limits[0]):
            return words.with_interval(value, *(getattr(row, end) for end in limits), scale=1)
        error = (
            f" ({number(getattr(row, f'{key}_se'), digits)})" if hasattr(row, f"{key}_se") else ""
        )
        return number(value, digits) + error

    if columns:
        body = (
            [
                Cell(view.places[row.survey], marked("", row).codes),
                *(cell(row, k, d) for k, (_, d) in columns.items()),
            ]
            for row in view.rows(name)
        )
        yield Grid(say(name), ["survey", *(head for head, _ in columns.values())], body)


def _paper_tables(view: View) -> Iterator[Grid]:
    first = {"context_mdri_days": 1, "reference_mdri_days": 1, "mdri_change_pct": 0}
    first |= {"residual_frr_pct": 3, "reference_frr_pct": 2, "frr_change_pct": 0}
    yield from _paper_table(
        view, "fellows_table1", {key: (key, digits) for key, digits in first.items()}
    )
    second = {f"{m}_pct": (label("method", m), 2) for m in ("rita3", "historical", "naive")}
    yield from _paper_table(view, "fellows_table2", second)
    changes = [str(key) for key in view.select("fellows_table3") if str(key).endswith("_pct")]
    signs = {"minus": "−", "plus": "+"}
    third = {key: (f"{signs[key.split('_')[0]]}{key.split('_')[1]}%", 0) for key in changes}
    yield from _paper_table(view, "fellows_table3", third)
    compared = {"n": ("n", 0)}
    for name in ("testing_history", "phia"):
        compared |= {
            f"{name}_pct": (label("method", name), 2),
            f"{name}_interval_ratio": ("interval_ratio", 1),
        }
    yield from _paper_table(
        view, "gurley_table1", compared | {"difference_pct": ("difference_pct", 0)}
    )
    parts = {
        "undiagnosed_pct": 1,
        "years_to_diagnosis": 2,
        "transmission_per_100": 2,
        "prevalence_pct": 1,
        "testing_history_pct": 2,
    }
    yield from _paper_table(
        view, "gurley_table2", {key: (key, digits) for key, digits in parts.items()}
    )


def comparison_section(view: View) -> Section:
    blocks: list[Block] = [Picture("methods_compared", say("comparison_caption"))]
    if rows := view.rows("concordance"):
        body = (
            [
                label("method", r.method),
                label("method", r.reference_method),
                view.group_name(r.domain),
                str(r.survey_count),
                number(r.concordance),
                number(r.slope),
            ]
            for r in rows
        )
        blocks.append(
            Grid(
                say("concordance_caption"),
                ["method", "reference", "domain", "survey_count", "concordance", "slope"],
                body,
                3,
            )
        )
    blocks += [*_paper_tables(view), Picture("recency_curve", say("recency_caption"))]
    for variable in ("sex", "age_group", "residence"):
        blocks.append(
            Picture(f"by_{variable}", say("across_caption", variable=label("variable", variable)))
        )
    if len(view.facts) > 1 and (
        rows := [r for r in view.rows("subgroup_differences") if not method(r.method).comparator]
    ):
        body = (
            [
                label("method", r.method),
                view.group_name(r.domain),
                view.group_name(r.reference_domain),
                *map(str, (r.survey_count, r.higher_in, r.lower_in)),
            ]
            for r in rows
        )
        blocks.append(
            Grid(
                say("differences_caption"),
                ["method", "domain", "reference", "survey_count", "higher_in", "lower_in"],
                body,
                3,
            )
        )
    return Section(say("methods_compared"), blocks)


def published_section(view: View) -> Section:
    def figure(row: Any, name: str) -> str:
        limits = (getattr(row, f"{name}_{end}", None) for end in ("lower", "upper"))
        return words.with_interval(getattr(row, name), *limits, scale=1)

    body = [
        [
            str(row.table),
            row.subject,
            row.quantity,
            figure(row, "published"),
            marked(figure(row, "ours"), row),
            number(row.gap_in_se),
        ]
        for row in view.rows("published_comparison")
    ]
    caption = say("published_caption", paper=label("paper", view.provenance["options"]["study"]))
    head = ["table", "subject", "quantity", "published", "ours", "gap_in_se"]
    return Section(say("published"), [Grid(caption, head, body, 3)] if body else [])
