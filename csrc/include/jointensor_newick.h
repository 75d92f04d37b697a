/* Reading Newick trees, and the words of the NEXUS commands around them. */
#ifndef JOINTENSOR_NEWICK_H
#define JOINTENSOR_NEWICK_H

#include "jointensor.h"

#ifdef __cplusplus
extern "C" {
#endif

/* `name` and `length` are offsets in the scanner's words. Only a tip has a name; -1 means none.
 * A length stays text, since strtod depends on the locale and a whole length may have any size. */
typedef struct {
    int32_t parent;
    int64_t name, length;
    const char *end; /* in the text */
} jt_node;

/* Start from zeros, with `at` on a UTF-8 string. Release `words` and `nodes` with jt_free. */
typedef struct {
    const char *at;
    char stop;   /* what ended the last word: one of the stops, or 0 at the end of the text */
    char *words; /* strings, end to end */
    jt_node *nodes;
    size_t used, count;    /* of `words` and of `nodes` */
    const char *backslash; /* the last one that seems meant to escape a quote, or NULL */
    char fault[64];        /* after JT_INVALID: what is wrong at `at` */
    double held;
    /* Private. */
    size_t word_capacity, node_capacity;
    bool is_in_word;
} jt_scanner;

/* Read through the next of the `stops`. `words` becomes the text before it, without comments,
 * quotes or outer spaces; `used` is 0 if that was blank. If the first stop is a space, any white
 * space between two words is a stop. */
jt_status jt_scan_word(jt_run *run, jt_scanner *scanner, const char *stops);

/* Read through the next ';'. Nodes come in the order of the text, so parents come first, and the
 * root's parent is -1. A blank text has no nodes. */
jt_status jt_scan_tree(jt_run *run, jt_scanner *scanner);

#ifdef __cplusplus
}
#endif

#endif
