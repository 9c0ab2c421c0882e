"""The most that hivinc takes on. A real survey has about 35,000 rows and 1,500 columns."""

from hivinc.core.errors import HivincError

LIMITS = {
    "rows": 5_000_000,
    "columns": 30_000,
    "bytes in a line": 2**21,
    "values to read": 500_000_000,
    "bytes when unpacked": 4 * 2**30,
    "levels of archives": 3,
    "files": 50_000,
    "bytes of configuration": 5 * 2**20,
    "domains": 2_000,
    "cells": 5_000,  # combinations of covariates, in one survey
    "scenarios": 2_000,
    "replicates": 100_000,
    "replicate factors": 250_000_000,  # clusters x replicates
    "replicate estimates": 5_000_000,  # domains x replicates
    "resampled counts": 250_000_000,  # a calibration's people or days x resamples
    "interpolated readings": 250_000_000,  # people x steps
    "simulated weights": 250_000_000,  # people x strata
    "simulated visits": 50_000_000,
}


def check_limit(name: str, what: str, count: int, remedy: str = "") -> None:
    if count > LIMITS[what]:
        remedy = remedy or "Check that it is the right file, or keep only the part that you need."
        raise HivincError(f"{name} has more than {LIMITS[what]:,} {what}, the limit. {remedy}")
