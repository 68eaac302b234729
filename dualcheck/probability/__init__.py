"""The computations that joint distributions are built from: marginals, sums of them, and rigorous error bounds."""
