"""The version of hivinc."""

__version__ = "0.3.0"
