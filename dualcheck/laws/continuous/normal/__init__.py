"""The multivariate normal distribution, and the methods that compute its cdf.

`multivariate_normal` splits the components into independent groups, and `normal_group` gives each group the first
method that fits it: `plackett`, `markov_chain`, `genz`, or the general fallback `general_normal`. Throughout, Φ and φ
are the standard normal cdf and density.
"""
