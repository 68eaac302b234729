"""The distribution of ξ = Dη for independent continuous η, and the methods that compute its cdf.

`linear_combination` splits the components of ξ into independent groups. `sums_group` handles a group with a single term
itself, and gives any other to `nested_quadrature`, to `grid_convolution` or to the general fallback `sampled_sums`.
"""
