"""Passes that compare this run with earlier ones."""
