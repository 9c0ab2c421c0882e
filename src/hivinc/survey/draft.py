"""A first column map for a plain table, from its column names, for the user to confirm."""

import json
import re
from collections import Counter

from hivinc.io.codes import code_key, natural_order, tidy_label
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.numbers import MISSING
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.vocabulary import VARIABLES

_ALSO_CALLED = {
    "id": "personid person_id respondent_id participant_id",
    "age": "age_years age_in_years age_q",
    "sex": "gender sex_q",
    "residence": "urban urban_rural geotype",
    "region": "province zone state district county",
    "weight": "weights wt wgt sample_weight survey_weight btwt0",
    "stratum": "strata strat varstrat ward",
    "cluster": "psu ea varunit sal",
    "hiv": "hiv_status hivstatus hivstat hiv_result hivstatusfinal",
    "recent": "recency recent_infection",
    "odn": "lagodn lag_odn lagodnfinal",
    "viral_load": "vl viralload resultvlc",
    "low_viral": "vls suppressed",
    "arv": "arvstatus arv_detected biomarker_art",
    "reports_positive": "report_pos self_reported_positive awareselfreported",
    "cd4": "cd4_count cd4count",
    "ever_tested": "ever_test ever_hiv_test hivtstever",
}
_MOST_CODES = 12
_MOST_UNUSED_SHOWN = 40
_FEWEST_REPLICATES = 8
_CODED = ("answer", "category")


def quoted(text: object) -> str:
    """Write any text as a YAML value, in quotes if it needs them."""
    text = str(text)
    plain = re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_./-]*", text) and text.casefold() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def _coded(name: str, column: Column) -> str:
    """Draft a variable's entry with the codes seen, giving meanings only where all are evident."""
    texts, index = column.distinct
    counts = Counter(tidy_label(texts[i]) for i in index if code_key(texts[i]) not in MISSING)
    if len(counts) > _MOST_CODES:
        return f"{quoted(column.name)}  # TO CONFIRM: {len(counts):,} different values"
    seen = sorted(counts, key=natural_order)
    placed = {
        meaning: [code for code in seen if code_key(code) in usual]
        for meaning, usual in VARIABLES[name].meanings.items()
    }
    evident = sum(map(len, placed.values())) == len(seen)
    meanings = []
    for meaning, codes in placed.items():
        listed = ", ".join(map(quoted, codes)) if evident else ""
        meanings.append(f"{meaning}: [{listed}]")
    saw = ", ".join(f"{code} ({counts[code]:,})" for code in seen)
    note = f"saw {saw}" if evident else f"TO FILL IN: saw {saw}"
    return f"{{column: {quoted(column.name)}, {', '.join(meanings)}}}  # {note}"


def _replicate_prefix(header: list[str]) -> str | None:
    """Find the commonest prefix of numbered columns, if they are enough to be replicates."""
    numbered = [re.fullmatch(r"(\D+)\d+", title) for title in header]
    starts = Counter(match[1] for match in numbered if match)
    if not starts:
        return None
    [(start, count)] = starts.most_common(1)
    return start if count >= _FEWEST_REPLICATES else None


def draft_columns(source: Source) -> list[str] | None:
    """Draft a column map as YAML lines, or return None if no column is like an HIV result."""
    names = {name: [name, *_ALSO_CALLED.get(name, "").split()] for name in VARIABLES}
    table = Table(source, [title for titles in names.values() for title in titles])
    titles = {name_key(title): title for title in table.header}
    found = {}
    for name, keys in names.items():
        key = table.first_of(keys)
        if key:
            found[name] = titles.get(key, key)
    if "hiv" not in found:
        return None
    columns = table.read(found.values())
    lines = ["columns:  # drafted from the names: confirm each line"]
    for name, title in found.items():
        entry = _coded(name, columns[title]) if VARIABLES[name].kind in _CODED else quoted(title)
        lines.append(f"  {name}: {entry}")
    rest = [title for title in table.header if title and title not in found.values()]
    prefix = _replicate_prefix(table.header)
    if prefix:
        rest = [title for title in rest if not title.startswith(prefix)]
    if rest:
        lines.append(f"  # not used: {', '.join(rest[:_MOST_UNUSED_SHOWN])}")
    if prefix:
        lines.append(
            f"# replicates: {{prefix: {quoted(prefix)}, scheme: JK2}}  # if these are "
            "replicate weights"
        )
    lines.append(
        "# assay: {mdri_days: 130, mdri_rse: 0.05, frr: 0.002, frr_rse: 0.5}  # your own test's"
    )
    return lines
