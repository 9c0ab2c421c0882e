"""Weighted totals to incidence and its components, one module for each method."""
