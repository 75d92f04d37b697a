"""Facts about a tensor other than its eigenpairs: ranks, storage, bounds and determinants."""
