"""The version of hivinc."""

VERSION = "0.2.0"
