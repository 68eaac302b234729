"""The proofs of the paper's claims, which the claim modules attach with `Claim.proof`.

A proof is a function that yields steps, and a step pairs a sentence with the result of its check by `dualcheck.proofs`.
The logic that joins the steps is in the sentences and in the cited results (see `sources`). Where a hypothesis is used
but no tool can see it, that use is a step of its own, made by `in_prose`, and the whole proof is labelled "prose".

The keyword arguments of a proof plant errors in it. The defaults give the correct proof. A claim lists the mutated
versions under `spoiled`, and each of them must fail at some step, which shows that the checks are not vacuous.
"""
