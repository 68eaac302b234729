"""Outer approximations of a level set that are refined by cutting planes."""
