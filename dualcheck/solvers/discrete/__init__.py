"""Methods for a discrete ξ."""
