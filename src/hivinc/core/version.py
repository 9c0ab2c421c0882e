"""The version of hivinc."""

__version__ = "0.2.0"
