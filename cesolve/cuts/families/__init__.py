"""One file for each family of cuts: how it is separated, expanded to columns and named in a certificate."""
