"""The results that the proofs use without proving them, and where each is published.

A claim passes these sentences to `Claim.proof` as `cites`, and the report lists them under the proof.
"""

BIBLIOGRAPHY = {
    "Dickson 1913": "L. E. Dickson, Finiteness of the odd perfect and primitive abundant numbers with n distinct prime "
    "factors, American Journal of Mathematics 35 (1913), 413–422.",
    "Esary, Proschan and Walkup 1967": "J. D. Esary, F. Proschan and D. W. Walkup, Association of random variables, "
    "with applications, Annals of Mathematical Statistics 38 (1967), 1466–1474.",
    "Harris 1960": "T. E. Harris, A lower bound for the critical probability in a certain percolation process, "
    "Proceedings of the Cambridge Philosophical Society 56 (1960), 13–20.",
    "Prékopa 1971": "A. Prékopa, Logarithmic concave measures with application to stochastic programming, Acta "
    "Scientiarum Mathematicarum (Szeged) 32 (1971), 301–316.",
    "Schrijver 1986": "A. Schrijver, Theory of Linear and Integer Programming, Wiley, 1986, Chapter 7.",
    "Sion 1958": "M. Sion, On general minimax theorems, Pacific Journal of Mathematics 8 (1958), 171–176.",
    "Slepian 1962": "D. Slepian, The one-sided barrier problem for Gaussian noise, Bell System Technical Journal 41 "
    "(1962), 463–501.",
}
"""The references, by key. A claim cites one as [key], in its statement or in a result that its proof uses."""

LP_DUALITY = (
    "LP duality: a linear program and its dual have the same finite optimum, or one is unbounded and the other "
    "infeasible, or both are infeasible [Schrijver 1986]."
)
ATTAINED = "A linear program with a finite optimum attains it [Schrijver 1986]."
MINIMAX = (
    "The minimax theorem: for a function that is affine in each of two variables, over two nonempty convex sets of "
    "which one is compact, inf sup = sup inf [Sion 1958]."
)
THEOREM_2 = "Theorem 2 of the paper: a logconcave density gives a logconcave measure [Prékopa 1971]."
DICKSON = "Dickson's lemma: a set of vectors of natural numbers has finitely many minimal elements [Dickson 1913]."

# These facts are elementary, and need no reference.
SUBSET = "A minimum over a larger set is no larger, and a maximum over a larger set is no smaller."
BOUND = (
    "A number is at least the maximum of some numbers if and only if it is at least each of them, and at most their "
    "minimum if and only if it is at most each of them."
)
INDUCTION = "The principle of induction."
CDF = "A cdf is nondecreasing and upper semicontinuous, and lies between 0 and 1."
CONDITIONING = (
    "For independent variables, a probability is the expectation, over one of them, of the conditional probability "
    "given that variable."
)
EXPECTATION = "Expectation is linear, preserves inequalities, and is multiplicative for independent factors."
FOR_ANY_DISTRIBUTION = (INDUCTION, CONDITIONING, CDF, EXPECTATION)
"""The facts that the proof of Theorem 6 for arbitrary independent η uses."""
