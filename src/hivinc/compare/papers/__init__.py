"""The published analyses: their tables' layouts and their printed figures."""
