"""The functions of the Python API, one for each command of the command line.

Each reads its input, calls the solvers, the claim runner or the fuzzer, and returns a result that can describe itself.
It prints nothing, and writes a report only if it is given a folder. Users import these functions from `dualcheck`.
"""
