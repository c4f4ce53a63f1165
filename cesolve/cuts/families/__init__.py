"""One file for each family of cuts: how it is separated, expanded to variables and named in a certificate."""
