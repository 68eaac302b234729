"""The algorithms that solve a model, one to a file. The `api` package calls them.

`dispatch` chooses and runs a method, and its `methods.py` is the table that says which models each method accepts.
`discrete` and `continuous` hold the algorithms for the two kinds of distribution, `steps` holds what runs before and
after them, and `analyses` holds the studies that are made of several solves.
"""
