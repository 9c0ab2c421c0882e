"""The technical annex, a module for each section."""
