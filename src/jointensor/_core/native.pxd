from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "jointensor.h" nogil:
    ctypedef enum jt_status:
        JT_OK, JT_INVALID, JT_NO_MEMORY, JT_TOO_LARGE
        JT_INTERRUPTED, JT_UNFINISHED, JT_NOT_FINITE, JT_RANGE, JT_CANCELS
    ctypedef enum jt_simd:
        JT_SCALAR, JT_AVX2, JT_AVX512
    ctypedef struct jt_run:
        int threads
        jt_simd simd
        size_t memory_limit
        int (*poll)(void *, double, double) noexcept nogil
        void *context
        double needed, roundings
    ctypedef struct jt_wide:
        double re, im
        int64_t exponent
    ctypedef struct jt_values:
        const double *data
        const int64_t *exponents
        int64_t scale
        bint is_complex
    ctypedef struct jt_points:
        size_t dim, axes
        const int32_t *starts
        const int32_t *marks
        const int32_t *axis_starts
    ctypedef struct jt_factored:
        size_t dim, axes
        int32_t *starts
        int32_t *marks
        int32_t *axis_starts
        int64_t *primes
        int64_t *powers
    ctypedef struct jt_sweep_size:
        double states, widest, takes
    ctypedef struct jt_saddle:
        double radius, variance
    ctypedef struct jt_job:
        const double *x
        size_t count
        int keep
        bint is_complex
    ctypedef struct jt_bracket:
        double low, high, mean
        int64_t exponent
        double mean_roundings
    ctypedef struct jt_closure
    ctypedef struct jt_form
    ctypedef struct jt_schedule
    ctypedef struct jt_power

    jt_simd jt_best_simd()
    jt_run jt_default_run()
    void jt_free(void *)

    jt_status jt_closure_new(jt_run *, const uint64_t *, size_t, size_t, jt_closure **)
    void jt_closure_free(jt_closure *)
    jt_status jt_closure_grow(jt_closure *, jt_run *, int64_t, double)
    const int64_t *jt_closure_sizes(const jt_closure *, size_t *)
    bint jt_closure_is_complete(const jt_closure *)
    const uint64_t *jt_closure_codes(const jt_closure *, size_t *)
    const int32_t *jt_closure_origins(const jt_closure *)
    const int32_t *jt_closure_table(jt_closure *, size_t *)
    jt_status jt_mobius_steps(jt_run *, const int32_t *, size_t, size_t, int64_t *, int32_t **)
    jt_status jt_upper_set(const uint64_t *, size_t, size_t, size_t, int32_t *, size_t *)
    jt_status jt_mobius_sieve(jt_run *, double *, size_t)

    jt_status jt_train_new(
        jt_run *, const int32_t *, const int64_t *, size_t, size_t, int64_t, jt_values, jt_form **)
    jt_status jt_polyadic_new(
        jt_run *, const uint64_t *, size_t, size_t, int64_t, jt_values, jt_form **)
    jt_status jt_sieve_new(
        jt_run *, const int64_t *, const double *, size_t, size_t, int64_t, jt_values, jt_form **)
    jt_status jt_chain_new(jt_run *, const int64_t *, size_t, int64_t, jt_values, jt_form **)
    void jt_chain_limit_cancellation(jt_form *, double)
    jt_status jt_factor_points(jt_run *, const int64_t *, size_t, jt_factored *)
    void jt_factored_release(jt_factored *)
    jt_status jt_schedule_new(jt_run *, jt_points, jt_values, int64_t, bint, jt_schedule **)
    void jt_schedule_free(jt_schedule *)
    void jt_schedule_bounds(const jt_schedule *, jt_sweep_size *, jt_sweep_size *)
    jt_status jt_sweep_new(jt_run *, const jt_schedule *, double, jt_sweep_size *, jt_form **)
    double jt_sweep_pass_work(int64_t, bint, double, double)
    bint jt_sweep_is_monotone(const jt_form *)
    jt_status jt_sweep_saddle(jt_form *, jt_run *, const double *, jt_saddle *)
    jt_status jt_sweep_rough(jt_form *, jt_run *, jt_saddle, const double *, double *)
    void jt_form_free(jt_form *)
    void jt_form_keep_workspace(jt_form *, bint)
    double jt_form_bytes(const jt_form *)
    double jt_form_work(const jt_form *)
    double jt_form_roundings(const jt_form *)
    jt_status jt_contract(jt_form *, jt_run *, jt_job, double *)
    jt_status jt_contract_scaled(jt_form *, jt_run *, jt_job, double *, int64_t *)
    jt_status jt_contract_wide(jt_form *, jt_run *, jt_job, jt_wide *)

    jt_status jt_power_new(jt_run *, double *, size_t, int64_t, int, jt_power **)
    void jt_power_free(jt_power *)
    jt_status jt_power_measure(jt_power *, jt_run *, double *, int64_t *, int64_t, jt_bracket *)
    jt_status jt_power_ratios(const jt_power *, jt_run *, double *)
    jt_status jt_power_residual(jt_power *, jt_run *, double *)
    jt_status jt_power_advance(jt_power *, jt_run *, double, bint)
