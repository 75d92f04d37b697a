"""Numbers past one float: scaled arrays, wide scalars, exact numbers and factoring."""
