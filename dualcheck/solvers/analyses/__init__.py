"""Analyses that are built from several solves of one model."""
