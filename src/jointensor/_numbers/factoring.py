"""Integers as products: of primes, or of a coprime base where they are too large to factor."""

import functools
import itertools
import math
from collections.abc import Iterable

import numpy as np

from .._util.errors import TooLargeError, show
from .arrays import Array

Parts = list[tuple[int, int]]

_TRIAL_LIMIT = 1 << 16
# Miller-Rabin with these bases is a proof below 3.3e24 (Sorenson and Webster, 2017).
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
_MOST_RHO_STEPS = 1 << 22


def primes_to(limit: int) -> Array:
    """The primes up to `limit`."""
    is_prime = np.ones(limit + 1, bool)
    is_prime[:2] = False
    for p in range(2, math.isqrt(limit) + 1):
        if is_prime[p]:
            is_prime[p * p :: p] = False
    return np.flatnonzero(is_prime)


@functools.cache
def _trial_primes() -> tuple[int, ...]:
    return tuple(primes_to(_TRIAL_LIMIT).tolist())


def _strip(number: int, base: int) -> tuple[int, int]:
    exponent = 0
    while not number % base:
        number //= base
        exponent += 1
    return number, exponent


def _trial_division(number: int) -> tuple[Parts, int]:
    """The prime powers found, and a rest that has no small factor and is not known to be prime."""
    parts = []
    for p in _trial_primes():
        if p * p > number:
            if number > 1:
                parts.append((number, 1))
            return parts, 1
        if not number % p:
            number //= p
            exponent = 1
            if not number % p:
                number, more = _strip(number, p)
                exponent += more
            parts.append((p, exponent))
    return parts, number


def _coprime_base(primes: set[int], numbers: Iterable[int]) -> list[int]:
    base, pending = list(primes), list(numbers)
    while pending:
        number = pending.pop()
        for index, known in enumerate(base):
            common = math.gcd(number, known)
            if common > 1:
                del base[index]
                pending += [
                    m for m in (_strip(number, common)[0], known // common, common) if m > 1
                ]
                break
        else:
            base.append(number)
    return sorted(base)


def _is_prime(number: int) -> bool:
    odd, twos = _strip(number - 1, 2)
    more = _trial_primes()[len(_WITNESSES) : 64] if number > 3 * 10**24 else ()
    for witness in _WITNESSES + more:
        power = pow(witness, odd, number)
        if power != 1 and all(pow(power, 1 << k, number) != number - 1 for k in range(twos)):
            return False
    return True


def _find_divisor(number: int) -> int:
    """A proper divisor of a composite with no small factor: a root, or Pollard's rho."""
    for degree in range(2, number.bit_length() // 16 + 1):
        root = 1 << -(-number.bit_length() // degree)
        while (better := ((degree - 1) * root + number // root ** (degree - 1)) // degree) < root:
            root = better
        if root**degree == number:
            return root
    steps = itertools.count()
    for increment in itertools.count(1):
        slow = fast = 2
        common = 1
        while common == 1:
            if next(steps) > _MOST_RHO_STEPS:
                raise TooLargeError(
                    f"g(p, a) needs the prime factors of {show(number)}, which is too hard "
                    "to factor; Power and plain functions need none"
                )
            slow = (slow * slow + increment) % number
            fast = ((fast * fast + increment) ** 2 + increment) % number
            common = math.gcd(slow - fast, number)
        if common < number:
            break
    return common


def _primes_of(number: int) -> set[int]:
    if _is_prime(number):
        return {number}
    divisor = _find_divisor(number)
    return _primes_of(divisor) | _primes_of(number // divisor)


def factor_all(numbers: Iterable[int], need_primes: bool) -> list[Parts]:
    """Each number as (base, exponent) pairs. The bases are coprime, and prime if asked."""
    trials = [_trial_division(number) for number in numbers]
    rests = {rest for _, rest in trials if rest > 1}
    if rests:
        known = {p for parts, _ in trials for p, _ in parts if p > _TRIAL_LIMIT}
        base = _coprime_base(known, rests)
        if need_primes:
            base = sorted(p for member in base for p in _primes_of(member))
        for parts, rest in trials:
            if rest > 1:
                parts += [(b, _strip(rest, b)[1]) for b in base if not rest % b]
    return [parts for parts, _ in trials]
