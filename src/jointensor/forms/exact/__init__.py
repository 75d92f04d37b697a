"""Contractions without rounding, from a form's kernel over residues. docs/exact.md explains."""
