"""Exact branch and bound for MILPs. Floating-point LPs steer the search, and the tree that it leaves is a proof.

`branch_and_bound` is the entry point, and `search` grows the tree. `certificates.tree` defines the proof and its terms:
a "leaf" holds exact dual multipliers that "close" (prune) a node, a "lemma" is a cut or a tightened bound with a proof
of its own, and the "prover" is the checker's state. Throughout, costs are those of the minimisation, without the
objective's constant. With n variables, variable j has the index j and constraint i has the index n + i.
"""
