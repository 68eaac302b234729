"""Judging answers against exact ones."""
