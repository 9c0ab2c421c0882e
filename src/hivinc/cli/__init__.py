"""The hivinc command."""
