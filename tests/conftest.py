import os
import sys
from collections import Counter

import pytest
from shared_data import HAS_SHARED, SHARED

collect_ignore = [] if sys.platform == "win32" else ["windows"]

for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def _reason(report):
    _file, _line, message = report.longrepr
    return message.removeprefix("Skipped: ")


def _failed_if_skipped_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failure."""
    report = yield
    return _failed_if_skipped_in_ci(report)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    """So is a skipped file."""
    report = yield
    return _failed_if_skipped_in_ci(report)


def pytest_terminal_summary(terminalreporter):
    """End by saying what was skipped and why."""
    reasons = Counter(_reason(report) for report in terminalreporter.stats.get("skipped", []))
    if not reasons:
        return
    terminalreporter.section("skipped")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:4}  {reason}")
    if not HAS_SHARED:
        terminalreporter.line(f"There is no reference material in {SHARED}.")
        terminalreporter.line(
            "To run these, set HIVINC_CASES to a folder that holds data/ and reference/; "
            "docs/validation.md lists them."
        )


def pytest_collection_modifyitems(items):
    """The workflow's tests are the slowest. Started first, they leave neither process idle."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")
