"""General rules of numerical integration, which several distributions share."""
