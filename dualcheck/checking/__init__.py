"""Claims and solvers on trial: running them on generated cases, in shards, and judging the results."""
