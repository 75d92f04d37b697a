#include <math.h>
#include <string.h>

#include "../check.h"
#include "../specimen.h"

/* Enough edges for fans, further slots, several strands, and fetching ahead. */
enum { DIM = 60000, EDGES = 150000 };

static void merging_sorts_and_drops_repeats(void)
{
    int64_t starts[] = {0, 3, 3, 5, 9}, new_starts[5];
    int32_t nodes[] = {2, 0, 1, 4, 4, 1, 2, 2, 0}, new_nodes[9], into[4];
    jt_merged_edges merged = {.starts = new_starts, .nodes = new_nodes, .merged_into = into};
    jt_run run = jt_default_run();
    CHECK_OK(jt_merge_edges(&run, starts, nodes, 4, 5, &merged));
    CHECK(merged.count == 2 && merged.largest == 3 && new_starts[1] == 3);
    CHECK(!memcmp(new_nodes, (int32_t[]){0, 1, 2, 4}, 4 * sizeof *nodes));
    CHECK(!memcmp(into, (int32_t[]){0, -1, 1, 0}, sizeof into));
    CHECK(jt_merge_edges(&run, starts, nodes, 4, 4, &merged) == JT_INVALID);
}

/* Edge k is {0, a, b}, and a run of edges shares a. Node DIM - 1 is in none. */
static void triples_match_the_definition_on_any_threads(void)
{
    static int64_t starts[EDGES + 1];
    static int32_t nodes[3 * EDGES], components[DIM];
    static double expected[DIM], y[2][DIM];
    double *x = random_vector(DIM, 1, 2), *f = random_vector(EDGES, 1, 2);
    for (int32_t k = 0; k < EDGES; k++) {
        int32_t a = 1 + (int32_t)pow(k, 0.85) % 30000, b = 30001 + k % (DIM - 30002);
        starts[k + 1] = 3 * (k + 1), nodes[3 * k + 1] = a, nodes[3 * k + 2] = b;
        expected[0] += 2 * f[k] * x[a] * x[b];
        expected[a] += 2 * f[k] * x[0] * x[b], expected[b] += 2 * f[k] * x[0] * x[a];
    }
    jt_keys keys = {.count = EDGES, .starts = starts, .nodes = nodes};
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(jt_sparse_new(&run, keys, DIM, 3, (jt_values){.data = f}, &form));
    for (int k = 0; k < 2; k++) {
        run.threads = k ? 3 : 1;
        CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 1, false}, y[k]));
    }
    CHECK(!memcmp(y[0], y[1], sizeof y[0]));
    CHECK_OK(jt_sparse_components(form, &run, components));
    for (size_t i = 0; i < DIM; i++) {
        CHECK(fabs(y[0][i] - expected[i]) <= 1e-12 * expected[i]);
        CHECK((components[i] == 0) == (expected[i] > 0));
    }
    jt_form_free(form);
}

static void nodes_must_lie_below_the_dimension(void)
{
    jt_keys keys = {.count = 1, .starts = (int64_t[]){0, 2}, .nodes = (int32_t[]){0, 2}};
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK(jt_sparse_new(&run, keys, 2, 3, (jt_values){.data = (double[]){1}}, &form) == JT_INVALID);
}

int main(void)
{
    RUN(merging_sorts_and_drops_repeats);
    RUN(triples_match_the_definition_on_any_threads);
    RUN(nodes_must_lie_below_the_dimension);
}
