"""The utilities that every layer of dualcheck needs: errors, exact numbers and matrices, time limits and file access.

This package imports nothing from the rest of dualcheck but `certificates`, which defines the exact number types.
"""
