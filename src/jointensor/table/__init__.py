"""Eigenvalues over a grid of sizes and orders."""
