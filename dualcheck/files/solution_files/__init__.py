"""Reading a solution that another tool wrote, and matching it to the variables of a model, for `audit`.

`solution_reader` recognises the format, and has one of the `*_solutions` modules turn it into a `GivenSolution`.
`variable_matching` then finds the value of each variable of the model, and `artificial_variables` supplies those of
the variables that exist only because a tool wrote the model to a file.
"""
