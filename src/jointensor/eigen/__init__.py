"""Eigenvalue solvers, one folder a method, and what they share."""
