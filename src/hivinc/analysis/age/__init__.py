"""Incidence as a smooth function of age (Grebe 2018)."""
