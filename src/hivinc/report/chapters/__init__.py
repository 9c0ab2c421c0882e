"""The tables of a survey report's HIV chapters, for Word and for Excel."""
