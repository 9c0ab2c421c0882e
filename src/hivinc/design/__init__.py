"""Weights, replicate weights, domains, totals and replicate covariance."""
