"""Finding the solver under test, and running it in a process of its own."""
