"""Errors, flags, arrays, units, the base of all settings, and batched model fits."""
