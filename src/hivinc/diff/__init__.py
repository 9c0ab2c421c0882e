"""What changed between two runs of a study, and which estimates moved."""
