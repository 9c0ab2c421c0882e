"""Estimates set side by side: contrasts, pooling and standardising."""
