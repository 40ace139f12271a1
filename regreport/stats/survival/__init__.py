"""Time to an event: the Cox model with its diagnostics, and Kaplan–Meier curves."""
