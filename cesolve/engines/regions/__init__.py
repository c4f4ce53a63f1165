"""Closing the gaps of a large graph one place at a time."""
