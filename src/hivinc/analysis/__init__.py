"""One survey's analysis, and the tables that it gives."""
