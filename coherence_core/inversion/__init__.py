"""Solvers, and what can be said about their answers."""
