"""Passes that report what the model says."""
