"""Passes on the groups of a mixed model."""
