"""Tables that have one row for each domain of a survey."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.core.arrays import Mask
from hivinc.core.flags import Flag, join_flags


def flag_texts(flags: Mapping[Flag, Mask], size: int) -> list[str]:
    raised = {flag: np.broadcast_to(mask, size) for flag, mask in flags.items() if np.any(mask)}
    return [join_flags({flag for flag, mask in raised.items() if mask[i]}) for i in range(size)]


def domain_table(analysis: Analysis, blocks: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Stack blocks of columns, each with one value, or one for each domain."""
    labels = [domain.label for domain in analysis.domains]
    columns: dict[str, list[Any]] = {}
    count = 0
    for block in blocks:
        head = {key: block[key] for key in ("method",) if key in block}
        for name, values in {**head, "domain": labels, **block}.items():
            many = isinstance(values, list | np.ndarray)
            columns.setdefault(name, [None] * count).extend(
                values if many else [values] * len(labels)
            )
        count += len(labels)
        for values in columns.values():
            values.extend([None] * (count - len(values)))
    return survey_table(analysis, columns) if count else pd.DataFrame()


def survey_table(analysis: Analysis, data: Any) -> pd.DataFrame:
    """Columns or records, headed by the survey and its country."""
    if isinstance(data, dict):
        return pd.DataFrame({"survey": analysis.name, "country": analysis.country, **data})
    table = pd.DataFrame(data)
    table.insert(0, "country", analysis.country)
    table.insert(0, "survey", analysis.name)
    return table
