"""Markdown pages and plots."""
