"""Section 7: penalty costs that are not known exactly. The data are made up.

A firm stocks two spare parts, and can also hold a universal part that stands in for both. It must cover a month's
Poisson demand with probability 0.95. Unused stock will be charged for under one of three draft tariffs, so it plans for
the worst of them.

    python examples/penalty_costs.py [FOLDER]
"""

import sys

import dualcheck
from dualcheck import Model, laws

# These are the purchase prices of the two parts.
PRICES = [4, 6]
# Each row is one draft tariff, with a penalty per unit for each part.
TARIFFS = [[5, 0], [0, 6], [2, 2]]
# These are the mean monthly demands for the two parts.
MEANS = [6, 4]
UNIVERSAL_PRICE = 17


def build() -> Model:
    """Return the model, in which x holds the stocks of the two parts, and y the stock of the universal part."""
    return Model(
        name="Uncertain penalty costs",
        p="0.95",
        xi=laws.independent([{"name": "poisson", "mu": mean} for mean in MEANS]),
        c=[[price + penalty for price, penalty in zip(PRICES, tariff, strict=True)] for tariff in TARIFFS],
        q=[UNIVERSAL_PRICE],
        W=[[1], [1]],
    )


def main(out: str) -> dualcheck.Duality:
    """Solve the model and its dual, write the report to the folder `out`, and return the result."""
    result = dualcheck.duality(build(), curve=True, out=out)
    print(f"The worst-case cost is {result.primal.exact}.", *result.explanation, sep="\n")
    return result


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "penalty-costs")
