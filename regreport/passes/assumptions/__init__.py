"""Passes that ask whether the model's assumptions hold."""
