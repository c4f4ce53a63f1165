"""Answers in the user's own labels and scale."""
