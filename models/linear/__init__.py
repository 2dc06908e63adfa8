"""Translates a user's model to a `Program` of plain arrays, and that to the solvers' `Matrix`."""
