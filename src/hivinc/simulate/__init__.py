"""Synthetic surveys and cohorts with known truth."""
