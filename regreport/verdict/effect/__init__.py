"""Which repairs make the effect that a goal asks for truer, and whether its conclusion holds."""
