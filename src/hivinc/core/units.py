"""Lengths of time."""

DAYS_PER_YEAR = 365.25
DAYS_PER_MONTH = DAYS_PER_YEAR / 12
SHORT_YEAR = 365.0  # the year of the RITA estimators and of PHIA's official formula
