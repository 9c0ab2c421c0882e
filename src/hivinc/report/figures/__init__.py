"""The figures of the annex, the brief and the library."""
