"""The search for faults: generating problems, having the solver solve them, and counting the wrong answers.

`fuzz_run` divides a run into shards, which can run in parallel and are saved one by one. `search_shard` runs one shard,
and gives each of its problems to an `examiner`.
"""
