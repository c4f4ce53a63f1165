"""Tables in text files, workbooks, Parquet or Arrow files, and pandas."""
