"""Finding the solver under test, and running it in a process of its own.

`known_solvers` turns a name into a `Target`. `solver_process` starts a process that runs `host`, and sends it problems
that `program_forms` has converted to a form that the solver takes.
"""
