#include "../check.h"

static bool is_prime(int64_t number)
{
    for (int64_t divisor = 2; divisor * divisor <= number; divisor++)
        if (number % divisor == 0) return false;
    return number > 1;
}

static void check_factors(const jt_factored *f, const int64_t *numbers)
{
    int64_t *prime_of = NEW(int64_t, (size_t)f->axis_starts[f->axes]);
    for (size_t c = 0; c < f->axes; c++) {
        CHECK(is_prime(f->primes[c]) && (!c || f->primes[c - 1] < f->primes[c]));
        CHECK(f->powers[f->axis_starts[c]] == 1);
        for (int32_t mark = f->axis_starts[c] + 1; mark < f->axis_starts[c + 1]; mark++) {
            int64_t power = f->powers[mark - 1] * f->primes[c];
            while (power < f->powers[mark]) power *= f->primes[c];
            CHECK(power == f->powers[mark]);
            prime_of[mark] = f->primes[c];
        }
    }
    for (size_t i = 0; i < f->dim; i++) {
        int64_t product = 1;
        for (int32_t k = f->starts[i]; k < f->starts[i + 1]; k++) {
            CHECK(prime_of[f->marks[k]] && product % prime_of[f->marks[k]]);
            product *= f->powers[f->marks[k]];
        }
        CHECK(product == numbers[i]);
    }
}

/* With each allocation refused in turn, and then with none. */
static void check_factoring(const int64_t *numbers, size_t dim)
{
    jt_run run = jt_default_run();
    jt_factored factored;
    for (long k = 0;; k++) {
        allocations_until_refusal = k;
        jt_status status = jt_factor_points(&run, numbers, dim, &factored);
        if (allocations_until_refusal >= 0) {
            CHECK_OK(status);
            break;
        }
        CHECK(status == JT_NO_MEMORY && live_allocations == 0);
    }
    allocations_until_refusal = -1;
    CHECK(factored.dim == dim);
    check_factors(&factored, numbers);
    jt_factored_release(&factored);
}

static void prime_powers_multiply_back_to_each_number(void)
{
    int64_t *numbers = NEW(int64_t, 300);
    for (size_t i = 0; i < 300; i++) numbers[i] = (int64_t)i + 1;
    for (size_t dim = 1; dim <= 10; dim++) check_factoring(numbers, dim);
    check_factoring(numbers, 300);

    /* The greatest number, prime, prime square and power of two, and the most distinct primes. */
    check_factoring((int64_t[]){4294967295, 4294967291, 4293001441, 2147483648, 223092870}, 5);
    for (size_t i = 0; i < 100; i++) numbers[i] = 1 + (int64_t)random_below(UINT32_MAX);
    check_factoring(numbers, 100);
}

static void numbers_must_be_positive_and_fit_32_bits(void)
{
    const int64_t numbers[] = {0, -6, 4294967296};
    jt_run run = jt_default_run();
    jt_factored factored;
    for (size_t k = 0; k < LENGTH(numbers); k++)
        CHECK(jt_factor_points(&run, numbers + k, 1, &factored) == JT_INVALID);
    CHECK(jt_factor_points(&run, numbers, 0, &factored) == JT_INVALID);
}

int main(void)
{
    RUN(prime_powers_multiply_back_to_each_number);
    RUN(numbers_must_be_positive_and_fit_32_bits);
}
