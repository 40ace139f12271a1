"""Passes that ask which cases are unusual, and what they do to the fit."""
