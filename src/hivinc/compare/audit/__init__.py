"""The audit that decides which figures may be shared. docs/sharing.md states its promise."""
