"""Replicate estimates to intervals, contrasts and agreement."""
