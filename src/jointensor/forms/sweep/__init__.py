"""The sweep, which visits the elements one at a time and never lists the closure."""
