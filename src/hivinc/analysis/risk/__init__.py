"""Adjusted incidence-rate ratios."""
