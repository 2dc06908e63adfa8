"""Proofs in exact arithmetic that a linear model has no better solution, in the VIPR format."""
