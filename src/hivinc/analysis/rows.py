"""Laying a survey's results out as rows."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.core.arrays import Mask
from hivinc.core.flags import Flag, join_flags

Block = Mapping[str, object]  # columns, each with one value, or with one for each domain
Raised = Mapping[Flag, Mask | bool]  # where each flag holds


def flag_texts(flags: Raised, size: int) -> list[str]:
    """The `flags` column of `size` rows."""
    raised = {flag: np.broadcast_to(mask, size) for flag, mask in flags.items() if np.any(mask)}
    rows = [frozenset(flag for flag, mask in raised.items() if mask[i]) for i in range(size)]
    texts = {own: join_flags(set(own)) for own in set(rows)}
    return [texts[own] for own in rows]


def domain_table(analysis: Analysis, blocks: Iterable[Block]) -> pd.DataFrame:
    """Blocks stacked, each with a row for each domain. A column that a block lacks is empty."""
    labels = [domain.label for domain in analysis.domains]
    columns: dict[str, list[object]] = {}
    height = 0
    for block in blocks:
        method = {"method": block["method"]} if "method" in block else {}
        for name, values in {**method, "domain": labels, **block}.items():
            column = columns.setdefault(name, [None] * height)
            column.extend(
                values if isinstance(values, list | np.ndarray) else [values] * len(labels)
            )
        height += len(labels)
        for column in columns.values():
            column.extend([None] * (height - len(column)))
    return survey_table(analysis, pd.DataFrame(columns)) if height else pd.DataFrame()


def survey_table(
    analysis: Analysis, rows: pd.DataFrame | Sequence[Mapping[str, object]]
) -> pd.DataFrame:
    """Rows, headed by the survey and its country."""
    table = pd.DataFrame(rows)
    table.insert(0, "country", analysis.country)
    table.insert(0, "survey", analysis.name)
    return table
