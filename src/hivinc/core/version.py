"""The version of hivinc."""

VERSION = "0.1.0"
