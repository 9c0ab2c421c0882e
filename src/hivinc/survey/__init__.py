"""Files of any supported format, read into one table of people in one vocabulary."""
