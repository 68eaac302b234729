"""The multivariate normal distribution, and the methods that compute its cdf."""
