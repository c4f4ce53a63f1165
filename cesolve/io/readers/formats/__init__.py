"""The formats and Python objects that are not tables. `dispatch` lists the formats."""
