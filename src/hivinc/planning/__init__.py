"""Incidence from summary figures, precision, power and sample size."""
