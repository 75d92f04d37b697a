#ifndef JT_REMAINDERS_H
#define JT_REMAINDERS_H

#include "../../base/modular.h"

/* For a prime ring of one word: 1 / a, and for a prime 4 k + 1 a square root of -1. */
jt_word jt_prime_inverse(jt_ring ring, jt_word a);
jt_word jt_imaginary_unit(jt_ring ring);

/* Integer e, of `count` words in two's complement, from its residues[j entries + e] modulo each
 * prime j. It must be in size below a quarter of the primes' product. */
jt_status jt_from_remainders(jt_run *run, double held, const jt_word *primes, size_t count,
                             const jt_word *residues, size_t entries, jt_word *integers);

#endif
