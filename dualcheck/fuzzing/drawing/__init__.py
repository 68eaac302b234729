"""Random LPs and MILPs, built from the structures that a presolver looks for.

`batches` is the entry point. It draws problems from a `mix` of `shapes`, from the paper, or by `mutation` of the user's
own files. A problem is put together in a `sketch`.
"""
