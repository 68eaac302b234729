"""The code that chooses the method for a model and runs it.

`Dispatcher` is the entry point for chance-constrained models. It looks a method up in `methods.py`, and hands it a
`Task`. `lp_and_milp.py` is the entry point for plain LPs and MILPs.
"""
