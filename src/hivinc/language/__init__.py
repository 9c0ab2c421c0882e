"""The words of the brief in each language, and a user's own in their place."""
