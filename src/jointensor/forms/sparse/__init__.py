"""The form of a `Sparse` f, which sums over its keys."""
