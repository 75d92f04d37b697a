"""What the forms cost: every constant of the planner's model, with its unit.

Times are seconds on one core of the machine in docs/performance.md. `benchmarks/planner.py` tests
them together, against the best forced method. A form's own formula stands in that form; the
sweep's for a pass is `jt_sweep_pass_work`, since C needs it too, to cut tasks.
"""

from typing import NamedTuple

# A form is usually built once, and contracted about as often as the power method steps.
CONTRACTIONS_PER_BUILD = 10
# Seconds for a build or a contraction, past which a solve would look like a hang.
MOST_SECONDS = 600
# Seconds for a contraction, up to which a form is preferred to one with a far wider enclosure.
TIGHTER_SECONDS = 0.5
# Seconds for an exact fallback that is taken even where a forced method may lose digits.
UNNOTICED_SECONDS = 2e-2
# Seconds that the planner takes to compare the forms: fixed, for each element, and at most.
PLANNING, PLANNING_ELEMENT, MOST_PLANNING = 2.5e-5, 5e-7, 9e-5
# Up to this n and this order, the planner takes the sweep for lcm on 1..n, as a test checks.
TINY_DIM, TINY_ORDER = 128, 48

# Seconds of Python: to set a form up, and to check a contraction.
SET_UP, CHECK = 4e-5, 2e-5
# Seconds for one item: of a pass in C, of a pass in NumPy, and of a loop in Python.
C_ITEM, NUMPY_ITEM, PYTHON_ITEM = 1e-8, 2e-8, 1e-6
# Seconds to square one number: in a vector lane, and alone.
VECTOR_SQUARING, SCALAR_SQUARING = 2e-10, 2e-9
# Seconds on Python ints: one operation in an array of objects, and a product for each digit**1.6.
EXACT_OPERATION, EXACT_DIGITS = 6e-8, 4e-9
# Seconds modulo one word: a product, and a term of a sum that is reduced at its end.
MODULAR_PRODUCT, MODULAR_TERM = 3e-9, 1e-9
# The primes past which Python's ints beat residues on a polyadic form, for each `keep`.
MOST_PRIMES = 150, 40, 12
# The primes, for each word of a long modulus, up to which an exact result beats its residue.
PRIMES_A_WORD = 2
# Bytes for a Python int or Fraction in an array, and for the coordinates of one element.
EXACT_BYTES, COORDINATE_BYTES = 150.0, 400.0

# The join table. Seconds: fixed, for an entry by bit codes or by `join`, and to list a join.
TABLE_SET_UP, CODED_ENTRY, JOINED_ENTRY, LISTED_JOIN = 1.2e-4, 6e-9, 4e-7, 6e-7
LISTED_JOIN_BYTES = 110
# The train. Seconds to gather: a table entry, a row and a level; the share left by stacking levels.
GATHER_ENTRY, GATHER_ROW, GATHER_LEVEL, STACKED_SHARE = 6e-10, 4e-9, 5e-8, 0.6
# The polyadic form from the table. Seconds: fixed, to invert for a term, to add for a factor's bit.
INVERSION_SET_UP, INVERTED_TERM, FACTOR_BIT = 8e-4, 2e-7, 2.5e-10
# Shared prime powers on 1..n. For each order, (c, e) for c n**e strips, and then for the terms.
SHARED_COUNTS = {
    2: ((0.05, 1), (1, 1)),
    3: ((0.9, 1.24), (0.55, 1.5)),
    4: ((0.81, 1.91), (0.59, 2.2)),
    5: ((0.39, 2.63), (0.3, 2.9)),
}
# Its seconds to build: fixed, for a divisor and for a strip; and to contract one mode of a term.
SHARED_SET_UP, SHARED_DIVISOR, SHARED_STRIP, SHARED_TERM = 3e-4, 6e-7, 2e-7, 4e-10
SHARED_DIVISOR_BYTES, SHARED_STRIP_BYTES = 250.0, 70.0
# A forest, for each element of S: seconds to build and to contract, and bytes.
FOREST_BUILD, FOREST_ELEMENT, FOREST_BYTES = 2e-7, 6e-9, 200.0
# An additive f, for each element and each item that it holds: seconds to build and to contract,
# and bytes.
ADDITIVE_BUILD, ADDITIVE_PAIR, ADDITIVE_BYTES = 1e-7, 2e-9, 40.0
# The sparse form. Seconds and bytes to lay out one node of a key, and seconds to start on a key.
KEY_NODE, KEY_NODE_BYTES, KEY_ANALYSIS = 1e-8, 16.0, 2e-5
# The sweep. Seconds and bytes to plan a state, and seconds for a degree of a step's series.
PLANNED_STATE, PLANNED_STATE_BYTES, SERIES_DEGREE = 2.5e-8, 7, 1e-9
# Blocks share programs, so of the states past the first so many only a share is planned.
UNSHARED_STATES, PLANNED_SHARE = 1e5, 0.06
# Seconds for the factors of one step on a circle, in one pass.
CIRCLE_STEP = 8e-7
# The share of a sweep's states that take a polynomial product, and the slowdown in wide numbers.
TARGET_SHARE, WIDE_SLOWDOWN = 0.4, 100


class Cost(NamedTuple):
    """Seconds to build, seconds for one contraction, and bytes."""

    build: float
    contraction: float
    memory: float

    @property
    def score(self) -> float:
        return self.build / CONTRACTIONS_PER_BUILD + self.contraction
