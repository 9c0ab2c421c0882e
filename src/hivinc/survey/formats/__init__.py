"""The layouts in which surveys come: PHIA's, DHS's and a plain table."""
