"""The faults that a search found: their kinds, their shrinking, and the evidence for a bug report."""
