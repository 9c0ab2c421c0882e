"""Incidence by area, in one survey."""
