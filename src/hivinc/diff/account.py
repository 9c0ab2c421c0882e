"""A comparison in words: a short account, and the one line that ends a run."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from textwrap import indent

from hivinc.core.errors import HivincError
from hivinc.core.subgroups import TOTAL
from hivinc.diff.comparison import Comparison, run_before
from hivinc.diff.headlines import Headline
from hivinc.diff.moves import QUANTITIES
from hivinc.diff.rows import Change, Move
from hivinc.estimators.indicators import PLHIV
from hivinc.io.header import printable
from hivinc.report import wording as words
from hivinc.report.terminal import text_table
from hivinc.results.read import RunTables, read_tables, tables_folder

_LARGEST_SHOWN = 5  # of a survey's moves, besides those of its total incidence
_HEADLINES_SHOWN = 2  # in the line that ends a run
_LONGEST_VALUE = 100  # characters
_HEADLINE_MOVED = "The headline moved, because another method now leads"
_UNITS = (
    "Incidence is in % a year, and shares are in %. SEs is the move in standard errors of the old "
    "estimate:\nit measures the move's size, and is no test. Add --csv for every row."
)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."


def _sentence(change: Change) -> str:
    item, old, new = change.item, _shortened(change.old), _shortened(change.new)
    if change.change == "not recorded":
        return f"Cannot compare {item}: hivinc 0.1.0 kept no record for that."
    if change.change == "renamed":
        return f"File {old} is now called {new}, with the same content."
    if change.kind == "file":
        what = {"changed": "has changed", "added": "is new", "removed": "is no longer read"}
        return f"File {item} {what[change.change]}."
    if change.kind == "survey":
        absent = "was not in the study"
        return (
            f"In the old run it {old or absent}, and in the new it {new or absent}. So its files "
            "are not compared."
        )
    if change.kind == "variable":
        return f"Variable {item}\n  was    {old or 'not read'}\n  is now {new or 'not read'}"
    subjects = {"setting": "Setting", "calibration": "The calibration's"}
    subject = f"{subjects.get(change.kind, 'The version of')} {item}"
    return f"{subject} was {old or 'not set'}, and is now {new or 'not set'}."


def _size(move: Move) -> float:
    """A move's size in standard errors; infinite if the estimate became or ceased to be missing."""
    if math.isnan(move.old_estimate) != math.isnan(move.new_estimate):
        return math.inf
    return 0 if math.isnan(move.difference_in_se) else abs(move.difference_in_se)


def _figure(move: Move, estimate: float, lower: float, upper: float) -> str:
    if move.item == "key_figures" or move.row.get("indicator") == PLHIV:  # numbers of people
        return words.with_interval(estimate, lower, upper, scale=1, digits=0)
    return words.with_interval(
        estimate, lower, upper, scale=100 if QUANTITIES[move.item].in_percent else 1
    )


def _name(move: Move) -> str:
    """Name a move, as `incidence, rita3, sex=female` or `contrasts, rita3, minus first2016`."""
    keys = {name: value for name, value in move.row.items() if name != "kind"}
    itself = (move.survey, move.domain, keys.get("country_group"))
    references = [keys.pop(name) for name in list(keys) if name.startswith("reference_")]
    against = ", ".join(str(each) for each in references if each not in itself)
    parts = [str(keys.pop("indicator", move.item)), move.method, move.domain]
    parts += [f"{name}={value}" for name, value in keys.items()]
    name = ", ".join(part for part in parts if part not in ("", TOTAL))
    return f"{name}, minus {against or 'all'}" if references else name


def _largest_first(moved: Sequence[Move]) -> list[Move]:
    """Sort moves by size, leaving out new infections where their rate has moved too."""
    rates = {(move.survey, move.method, move.domain) for move in moved if move.item == "incidence"}
    return [
        move
        for move in sorted(moved, key=_size, reverse=True)
        if move.item != "key_figures" or (move.survey, move.method, move.domain) not in rates
    ]


def _only_limits(moved: Sequence[Move]) -> bool:
    return not any(_size(move) or abs(move.difference) > 0 for move in moved)


def _is_total(move: Move) -> bool:
    return move.item in ("incidence", "pooled") and move.domain == TOTAL and not move.row


def _in_standard_errors(move: Move) -> str:
    sign = "+" if round(move.difference_in_se, 2) > 0 else ""
    return sign + words.number(move.difference_in_se)


def _moves_text(moves: Sequence[Move]) -> Iterator[str]:
    moved = [move for move in moves if move.change == "changed"]
    if moved:
        totals = list(filter(_is_total, moved))
        others = [move for move in _largest_first(moved) if not _is_total(move)]
        shown = [*totals, *others[:_LARGEST_SHOWN]]
        rows = [
            [
                _name(move),
                _figure(move, move.old_estimate, move.old_lower, move.old_upper),
                _figure(move, move.new_estimate, move.new_lower, move.new_upper),
                _in_standard_errors(move),
            ]
            for move in shown
        ]
        how_far = ", but only in the limits" if _only_limits(moved) else ""
        which = ":" if len(shown) == len(moved) else ". These are the main ones:"
        yield f"{_count(len(moved), 'estimate')} moved{how_far}{which}"
        yield indent(text_table(["estimate", "old", "new", "SEs"], rows), "  ")
    for how, run in (("added", "new"), ("removed", "old")):
        if tables := Counter(move.item for move in moves if move.change == how):
            counts = ", ".join(f"{table} ({count:,})" for table, count in tables.items())
            yield f"Estimates that only the {run} run has: {counts}."


def _section(title: str, changes: Sequence[Change], moves: Sequence[Move], if_none: str) -> str:
    lines = [_sentence(change) for change in changes if change.kind != "table"]
    lines += list(_moves_text(moves)) or ([if_none] if if_none else [])
    if tables := [change.item for change in changes if change.kind == "table"]:
        lines.append(f"Tables that differ: {', '.join(tables)}.")
    return printable(f"{title}\n" + indent("\n".join(lines), "  ")) if lines else ""


def _headline_text(moved: Headline) -> str:
    name = ": ".join(filter(None, [moved.survey, moved.item]))
    return f"{name} was {moved.old}, and is now {moved.new}"


def _headline_section(headlines: Sequence[Headline]) -> str:
    lines = [f"  {_headline_text(each)}, since {each.why}." for each in headlines]
    return printable("\n".join([f"{_HEADLINE_MOVED}:", *lines])) if lines else ""


def _in_every_survey(changes: Sequence[Change], surveys: Sequence[str]) -> list[Change]:
    """The changes that every survey shares, such as a top-level setting, to be told once."""
    counts = Counter(each._replace(survey="") for each in changes if each.kind != "table")
    return [change for change, count in counts.items() if count == len(surveys) > 1]


def _when(run: RunTables) -> str:
    if "date" not in run.provenance:
        return f"a run of hivinc {run.provenance['hivinc_version']}, which recorded no date"
    return f"the run of {datetime.fromisoformat(run.provenance['date']):%Y-%m-%d at %H:%M}"


def account(comparison: Comparison, old_folder: Path, new_folder: Path) -> str:
    old, new = comparison.old, comparison.new
    changes, moves = comparison.changes, comparison.moves
    head = printable(f"Old: {_when(old)}, in {old_folder}\nNew: {_when(new)}, in {new_folder}")
    if any(run["surveys"]["synthetic"].any() for run in (old, new) if "surveys" in run):
        head += f"\n{words.say('synthetic')}"
    if not (changes or moves or comparison.headlines):
        return f"{head}\n\nNothing changed: not a file, a setting, a version or an estimate."
    surveys = list({**new.provenance["settings"], **old.provenance["settings"]})
    common = _in_every_survey(changes, surveys)
    of_the_study = [change for change in changes if not change.survey]
    causes = [change for change in of_the_study if change.kind != "table"]
    sections = [
        _headline_section(comparison.headlines),
        _section("The whole study", [*causes, *common], [], ""),
    ]
    led_otherwise = {each.survey for each in comparison.headlines}
    unchanged = []
    for survey in surveys:
        own = [c for c in changes if c.survey == survey and c._replace(survey="") not in common]
        own_moves = [move for move in moves if move.survey == survey]
        if own or own_moves:
            if_none = "" if survey in led_otherwise else "No estimate moved."
            sections.append(_section(survey, own, own_moves, if_none))
        elif survey not in led_otherwise:
            unchanged.append(survey)
    tables = [change for change in of_the_study if change.kind == "table"]
    pooled = [move for move in moves if not move.survey]
    sections.append(_section("Across the surveys", tables, pooled, ""))
    if unchanged:
        sections.append(printable(f"No estimate moved in: {', '.join(unchanged)}."))
    has_figures = any(move.change == "changed" for move in moves)
    return "\n\n".join(filter(None, [head, *sections, _UNITS if has_figures else ""]))


def _what_moved(moves: Sequence[Move]) -> str:
    moved = [move for move in moves if move.change == "changed"]
    text = f"{_count(len(moved), 'estimate')} moved" if moved else "no estimate moved"
    if moved:
        largest = _largest_first(moved)[0]
        place = ": ".join(filter(None, [largest.survey, _name(largest)]))
        if _only_limits(moved):
            text += ", but only in the limits"
        elif math.isinf(_size(largest)):
            text += f", some to or from no value ({place})"
        else:
            text += f", by up to {_size(largest):.2f} standard errors ({place})"
    counts = Counter(move.change for move in moves)
    others = [f"{counts[how]:,} {how}" for how in ("added", "removed") if counts[how]]
    return "; ".join([text, *others])


def _what_leads(headlines: Sequence[Headline]) -> str:
    shown, others = headlines[:_HEADLINES_SHOWN], len(headlines) - _HEADLINES_SHOWN
    parts = [_headline_text(each) for each in shown]
    parts += [f"and {others} more"] if others > 0 else []
    reasons = " and ".join(dict.fromkeys(each.why for each in shown))
    return f"the headline moved ({'; '.join(parts)}). Another method now leads, since {reasons}"


def last_line(folder: Path, run: RunTables) -> str:
    """Sum up what moved, to end `hivinc run`. A damaged earlier run is reported, not raised."""
    earlier, passed = run_before(tables_folder(folder))
    if earlier is None:
        return "There is no earlier run here to compare this one with."
    try:
        comparison = Comparison(read_tables(earlier), run)
    except HivincError:
        return f"The run before cannot be compared with this one, since {earlier} is damaged."
    since = "the last run in which these surveys finished" if passed else "the run before"
    text = _what_moved(comparison.moves)
    if comparison.headlines:
        text = f"{_what_leads(comparison.headlines)}. Method by method, {text}"
    return printable(f"Since {since}, {text}. 'hivinc diff' has the details.")
