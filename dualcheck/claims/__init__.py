"""Claims: mathematical statements that are tested on generated cases, and may come with a proof.

`api/verify.py` finds claims (`catalogue.py`), runs their cases in shards (`shard.py`), and merges the results into
verdicts (`outcome.py`). A claim's function reports on each case through a `Trial` (`trial.py`). The modules
`algebra.py` and `signs.py` do the computations behind the tools of `dualcheck.proofs`.
"""
