"""Eigenvalues over a grid of sizes and orders."""

from .grid import eigenvalue_table

__all__ = ["eigenvalue_table"]
