"""The scorer of linear models."""
