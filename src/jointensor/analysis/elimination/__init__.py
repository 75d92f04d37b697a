"""Determinants, inertia and solves at order 2: a file for each structure that a matrix has."""
