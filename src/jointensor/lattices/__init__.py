"""One file a lattice, and the checks of a lattice's elements and laws."""
