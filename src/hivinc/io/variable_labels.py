"""What a Stata, SPSS or SAS file calls each of its columns, in words."""

from hivinc.io.containers import ReadStat, Stata
from hivinc.io.damaged_files import reading_as
from hivinc.io.header import clean_text
from hivinc.io.table import Table


def variable_labels(table: Table) -> dict[str, str]:
    """Return each column's label by its name. It is empty where the file has none."""
    container = table._container
    labels = [""] * len(table.header)
    if isinstance(container, ReadStat):
        labels = container.facts.column_labels
    elif isinstance(container, Stata):
        with reading_as(table.name, "a Stata file"), container._reader() as reader:
            labels = list(reader.variable_labels().values())
    return {name: clean_text(text or "") for name, text in zip(table.header, labels, strict=True)}
