"""Algorithms that list the p-efficient points of a discrete distribution."""
