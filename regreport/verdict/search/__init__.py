"""The penalized-likelihood search over remedies. docs/methods/verdict.md explains it."""
