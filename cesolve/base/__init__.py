"""Utilities that import nothing else of ours."""
