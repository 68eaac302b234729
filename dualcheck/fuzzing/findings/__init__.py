"""The faults that a search found: their kinds, their minimisation, and the evidence for a bug report."""
