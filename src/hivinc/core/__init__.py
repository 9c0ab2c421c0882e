"""Errors, flags, tolerant file reading, Parquet with metadata and batched Newton fits."""
