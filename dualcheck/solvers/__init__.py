"""The algorithms, one to a file. `dispatch` chooses among them."""
