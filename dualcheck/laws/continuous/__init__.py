"""Continuous laws: cdfs with error bounds, and level surfaces."""
