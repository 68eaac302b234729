"""Laws, their distribution functions with error bounds, p-efficient points and level surfaces."""
