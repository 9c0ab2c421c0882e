"""Files in and out: tables in any container, YAML, and Parquet with its metadata."""
