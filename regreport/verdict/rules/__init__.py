"""Findings that follow from a rule, and not from the search."""
