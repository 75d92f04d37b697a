"""How wide a bit code may be."""

# Past this many bits, OR and hash in C save little over a call of `join`, and cost more memory.
WIDEST_CODE = 2**14
