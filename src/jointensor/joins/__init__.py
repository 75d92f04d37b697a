"""The closure S^k and its join table, the order relation, and zeta and Möbius."""
