"""The fuzzer, which tests solvers against exactly certified answers. `api.fuzz` is its entry point.

`drawing` generates small problems, `execution` runs the solver on them through one of the `adapters`, and `judges`
compares its answers with the exact ones. `search` drives that loop, and `findings` shrinks and describes the faults.
A `Program` is an LP or a MILP, and a `Model` is a chance-constrained model.
"""
