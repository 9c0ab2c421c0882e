"""The tables of the HIV chapters of a survey report, in one long table."""
