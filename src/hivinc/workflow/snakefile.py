"""What the Snakefile asks of the library. Nothing here loads a numerical package at import."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path

from hivinc.config.study import StudyFile, parse_study
from hivinc.core.errors import HivincError
from hivinc.core.merging import merged
from hivinc.core.options import Block
from hivinc.io.yamlfile import read_yaml
from hivinc.results import layout
from hivinc.workflow.stamps import Plan

_BASE_MEGABYTES, _BASE_MINUTES = 700, 10


def _laid_over(earlier: Block, later: Block) -> Block:
    """By the usual rule. It replaces a filter or the scenarios whole, which is said aloud here."""
    result: Block = merged(StudyFile, earlier, later)
    for key in _lost_entries(earlier, result):
        print(f"warning: '{key}' is left out, since the override replaces it.", file=sys.stderr)
    return result


def _lost_entries(earlier: object, result: object, place: tuple[str, ...] = ()) -> Iterator[str]:
    if not isinstance(earlier, Mapping) or not isinstance(result, Mapping):
        return
    for key, value in earlier.items():
        if key in result:
            yield from _lost_entries(value, result[key], (*place, str(key)))
        elif place[-1:] in (("filter",), ("scenarios",)):
            yield ".".join((*place, str(key)))


def load_plan(config_files: Sequence[Path], overrides: Block) -> Plan:
    """Read the configuration with hivinc's own YAML rules, then apply `--config`."""
    files = list(config_files) or [layout.CONFIG_FILE]
    try:
        layers = [read_yaml(Path(file)) for file in files]
        values = reduce(_laid_over, [*layers, overrides])
        return Plan(parse_study(values, str(files[-1])))
    except HivincError as error:
        sys.exit("\n".join(f"error: {problem}" for problem in error.problems))


def megabytes(input_megabytes: float, attempt: int) -> int:
    """Memory for a job. It follows the survey's size, and doubles on each retry."""
    return math.ceil((_BASE_MEGABYTES + 6 * input_megabytes) * 2 ** (attempt - 1))


def minutes(input_megabytes: float, attempt: int) -> int:
    return math.ceil((_BASE_MINUTES + input_megabytes / 50) * 2 ** (attempt - 1))


def withdraw_stale(plan: Plan) -> None:
    if not layout.results_are_of(plan.summary_job["stamp"]):
        layout.withdraw_results()


def salvage(plan: Plan) -> None:
    """After a job has crashed or been killed, gather and report the surveys that did finish."""
    if layout.results_are_of(plan.summary_job["stamp"]):
        return
    from hivinc.report.publish import publish
    from hivinc.workflow.gather import gather

    try:
        print(*gather(plan.summary_job, complete=False), sep="\n", file=sys.stderr)
        publish(layout.RESULTS)
    except HivincError as error:
        layout.withdraw_results()
        print(f"error: {error}", file=sys.stderr)
