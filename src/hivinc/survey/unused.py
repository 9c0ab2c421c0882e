"""Settings about the files that were accepted, but that change nothing in this survey."""

from collections.abc import Iterator, Sequence

from hivinc.io.table import Table
from hivinc.survey.reading import Reading
from hivinc.survey.vocabulary import GROUPINGS, TIME_BOUNDS, TIME_FORMS, VARIABLES

_ONLY_IN = {"household": "phia", "result_received": "dhs"}


def _spare_time_forms(reading: Reading) -> Iterator[str]:
    """Only the first form of the time since testing is used, with its bounds if there are any."""
    forms = [form for form in TIME_FORMS if any(name in reading.decoded for name in form)]
    for form in forms[1:]:
        if form != TIME_BOUNDS:
            yield f"'columns.{form[0]}': the time since testing is taken from '{forms[0][0]}'"


def unused_settings(reading: Reading, tables: Sequence[Table]) -> Iterator[str]:
    """For each such setting, its name and why it has no effect."""
    source = reading.source
    request = reading.request
    if source.sheet and not any(table.has_sheets for table in tables):
        yield "'sheet': no file of this survey is a workbook"
    if source.join and source.layout != "dhs":
        yield "'join' is for DHS files"
    if source.stem and source.layout == "table":
        yield "'stem' is for PHIA and DHS files"
    if source.layout == "dhs" and request.prefix and request.replicates:
        yield "'replicates.prefix': DHS files have no replicate weights, so they are built"
    labels, markers = reading.needs.all
    for name, group in source.groups.items():
        if name in GROUPINGS and group.only_displays:
            continue
        if name not in markers and (name in GROUPINGS or name not in labels):
            standard = f"; set its codes under 'columns.{name}'" if name in VARIABLES else ""
            users = "no 'by', 'filter', 'areas', covariate or rule"
            yield f"'groups.{name}': {users} takes it from there{standard}"
        elif (group.codes or group.is_derived) and name not in labels:
            yield f"the labels of 'groups.{name}': a rule or a range tests the numbers themselves"
    if source.layout == "dhs" and source.columns.get("id"):
        yield "'columns.id': DHS files are identified by the key columns, which 'join' changes"
    for name, layout in _ONLY_IN.items():
        if source.columns.get(name) and source.layout != layout:
            yield f"'columns.{name}' is for {layout.upper()} files"
    for section, specs in (("columns", source.columns), ("groups", source.groups)):
        for name, spec in specs.items():
            if spec is None:
                continue
            for code in spec.missing or ():
                if spec.gives_meaning_to(code):
                    yield f"'{code}' in '{section}.{name}.missing': its meaning comes first"
            if section == "groups" and (spec.bands or spec.completed or spec.calendar):
                yield f"'bands', 'completed' and 'calendar' in 'groups.{name}': they are for times"
    yield from _spare_time_forms(reading)
