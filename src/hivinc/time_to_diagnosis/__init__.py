"""Testing history, turned into the time from infection to diagnosis."""
