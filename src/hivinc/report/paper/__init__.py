"""A journal article's tables, figures and methods, in one Word file."""
