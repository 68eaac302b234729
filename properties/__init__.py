"""The paper's claims as property tests, one topic to a file. They use only dualcheck's public API."""

TOPICS = (
    "discrete_duality",
    "association",
    "convergence",
    "efficient_points",
    "relaxations",
    "logconcavity",
    "continuous_duality",
    "discrete_algorithms",
    "continuous_algorithms",
    "multiobjective",
    "product_bound",
    "whole_variables",
    "machinery",
)
