/* What the forest form shares with the closure of a set in a forest. */
#ifndef JT_TREE_H
#define JT_TREE_H

#include "../base/run.h"

/* Whether the arrays describe one tree, each of whose nodes past S is a join of two others. */
jt_status jt_tree_check(jt_run *run, jt_tree tree);

/* joins[b] = node v b, for all `count` nodes b. */
void jt_tree_join_row(jt_tree tree, size_t node, int32_t *joins);

#endif
