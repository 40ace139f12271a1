"""The likelihoods by which the search compares remedies: one scorer for each kind."""
