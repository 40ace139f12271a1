"""Inference that is written once for every kind of model: covariances, Wald tests and the delta method."""
