"""The passes that estimate the effect that a spec's goal asks for, and that pool imputed tables."""
