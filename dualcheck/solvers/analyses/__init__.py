"""Analyses that are built from several solves of one model, or that evaluate a given solution.

The functions in `api` call them, and the pages in `report` present their results.
"""
