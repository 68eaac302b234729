"""The distribution of ξ = Dη for independent continuous η, and the methods that compute its cdf."""
