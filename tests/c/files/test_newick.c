#include <stdlib.h>

#include "../check.h"

/* A longer search: make CC="cc -DROUNDS=10000000" ... */
#ifndef ROUNDS
#define ROUNDS 2000
#endif
#define PICK(array) (array)[random_below(LENGTH(array))]

enum { MAX_NODES = 40, MAX_TEXT = 8192 };

/* As written, and as read. */
static const char *const NAMES[][2] = {
    {"", ""},
    {"cat", "cat"},
    {"O'Hara", "O'Hara"},
    {"Homo sapiens", "Homo sapiens"},
    {"'it''s (a): [b];'", "it's (a): [b];"},
    {"\" x,'y \"", " x,'y "},
    {"''''", "'"},
    {"Gr\xc3\xb6\xc3\x9f"
     "e\xe2\x80\x93",
     "Gr\xc3\xb6\xc3\x9f"
     "e\xe2\x80\x93"},
};
static const char *const LENGTHS[] = {NULL, "1.", "-0.25e+3", "12345678901234567890.5"};
static const char *const GAPS[] = {
    "", "", " ", "\n\t", "[it's (a, [b]);]", "\xc2\xa0", "\xe3\x80\x80"};

typedef struct {
    char text[MAX_TEXT];
    size_t count;
    int32_t parents[MAX_NODES];
    const char *names[MAX_NODES], *lengths[MAX_NODES];
} written_tree;

static void write_text(written_tree *tree, const char *text)
{
    strcat(tree->text, PICK(GAPS));
    strcat(tree->text, text);
}

static void write_node(written_tree *tree, int32_t parent)
{
    size_t node = tree->count++;
    bool is_tip = tree->count == MAX_NODES || (node && random_below(2));
    if (!is_tip) {
        const char *mark = "(";
        do {
            write_text(tree, mark);
            write_node(tree, (int32_t)node);
            mark = ",";
        } while (tree->count < MAX_NODES && random_below(2));
        write_text(tree, ")");
    }
    const char *const *name = PICK(NAMES);
    write_text(tree, name[0]);
    tree->parents[node] = parent;
    tree->names[node] = is_tip ? name[1] : NULL;
    tree->lengths[node] = PICK(LENGTHS);
    if (!tree->lengths[node]) return;
    write_text(tree, ":");
    write_text(tree, tree->lengths[node]);
}

static void release(jt_scanner *s)
{
    jt_free(s->words);
    jt_free(s->nodes);
}

static bool is_word(const jt_scanner *s, int64_t offset, const char *expected)
{
    return expected ? offset >= 0 && !strcmp(s->words + offset, expected) : offset < 0;
}

static void random_trees_are_read_back(void)
{
    for (long round = 0; round < ROUNDS / 4; round++) {
        written_tree tree = {0};
        write_node(&tree, -1);
        write_text(&tree, ";rest");
        DESCRIBE("%.200s", tree.text);
        jt_run run = jt_default_run();
        jt_scanner s = {.at = tree.text};
        CHECK_OK(jt_scan_tree(&run, &s));
        CHECK(s.count == tree.count && !strcmp(s.at, "rest"));
        for (size_t v = 0; v < s.count; v++) {
            CHECK(s.nodes[v].parent == tree.parents[v]);
            CHECK(is_word(&s, s.nodes[v].name, tree.names[v]));
            CHECK(is_word(&s, s.nodes[v].length, tree.lengths[v]));
        }
        release(&s);
    }
}

/* Any bytes give trees, words or a fault, and the scanner stays inside the text. */
static void scan_to_the_end(const char *text, size_t size)
{
    static const char *const stops[] = {NULL, NULL, NULL, ";", " ;", " ,;", "=;"};
    jt_run run = jt_default_run();
    jt_scanner s = {.at = text};
    jt_status status;
    do {
        const char *before = s.at, *stop = PICK(stops);
        status = stop ? jt_scan_word(&run, &s, stop) : jt_scan_tree(&run, &s);
        CHECK(status == JT_OK || (status == JT_INVALID && *s.fault));
        CHECK(text <= s.at && s.at <= text + size);
        if (status != JT_OK) break;
        CHECK(s.at > before || !s.stop);
        for (size_t v = 0; !stop && v < s.count; v++) {
            jt_node node = s.nodes[v];
            CHECK(v ? node.parent >= 0 && (size_t)node.parent < v : node.parent == -1);
            CHECK((node.name < 0) == (v + 1 < s.count && (size_t)s.nodes[v + 1].parent == v));
            CHECK(node.name < 0 || node.name + strlen(s.words + node.name) < s.used);
            CHECK(node.length < 0 || node.length + strlen(s.words + node.length) < s.used);
        }
    } while (s.stop);
    release(&s);
}

static void damaged_text_is_read_or_refused(void)
{
    static const char marks[] = "(),:;[]'\"\\=#H1. \n\xc2\xe2\x80";
    for (long round = 0; round < ROUNDS; round++) {
        written_tree tree = {0};
        write_node(&tree, -1);
        size_t size = strlen(tree.text);
        if (!random_below(4)) size = random_below(size + 1);
        char *text = calloc(size + 1, 1); /* of the exact size, so that a sanitizer sees overruns */
        memcpy(text, tree.text, size);
        for (size_t k = random_below(random_below(4) ? 4 : 99); size && k; k--)
            text[random_below(size)] = random_below(8) ? PICK(marks) : (char)random_word();
        DESCRIBE("%.200s", text);
        scan_to_the_end(text, size);
        free(text);
    }
}

static void words_end_at_their_stops(void)
{
    static const char *const words[] = {"1", "a b", NULL, "", "c"};
    jt_run run = jt_default_run();
    jt_scanner s = {.at = " 1 [;] 'a b' , ,''\n;c"};
    for (size_t k = 0; k < LENGTH(words); k++) {
        CHECK_OK(jt_scan_word(&run, &s, " ,;"));
        CHECK(is_word(&s, s.used ? 0 : -1, words[k]) && s.stop == " ,,;"[k]);
    }
    release(&s);
}

static jt_status scan_once(jt_run run, const char *text)
{
    jt_scanner s = {.at = text};
    jt_status status = jt_scan_tree(&run, &s);
    release(&s);
    return status;
}

static void a_deep_tree_obeys_the_run(void)
{
    size_t depth = 100000;
    char *text = NEW(char, 2 * depth + 1);
    memset(text, '(', depth);
    memset(text + depth, ')', depth);
    jt_run run = jt_default_run();
    CHECK_OK(scan_once(run, text));
    CHECK(scan_once(interrupted_run(&(long){1}), text) == JT_INTERRUPTED);
    for (long k = 0; k < 8; k++) {
        allocations_until_refusal = k;
        CHECK(scan_once(run, text) == JT_NO_MEMORY);
    }
    run.memory_limit = depth;
    CHECK(scan_once(run, text) == JT_TOO_LARGE);
}

int main(void)
{
    RUN(random_trees_are_read_back);
    RUN(damaged_text_is_read_or_refused);
    RUN(words_end_at_their_stops);
    RUN(a_deep_tree_obeys_the_run);
}
