"""The former names of `variables`."""

from cesolve.cuts.variables import add_variables as add_columns

__all__ = ["add_columns"]
