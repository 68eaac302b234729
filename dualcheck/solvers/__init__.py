"""The algorithms, one to a file. `methods` is the table that says which models each takes."""
