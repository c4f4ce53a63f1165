"""Tables about vertices or pairs. A file or a Python object becomes `Rows`, which the other modules read."""
