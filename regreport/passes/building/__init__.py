"""Passes that ask whether other terms, scales or methods would serve better."""
