/* Newick in one pass. The text is a run of words, each ended by one of "(),:;", and the chain of
 * parents is the only stack. NEXUS has the same quotes and comments, so it is read by words too.
 *
 * Time and memory: O(text). */
#include "jointensor_newick.h"

#include <stdio.h>
#include <string.h>

#include "../base/run.h"

#define REFUSE(...) (snprintf(s->fault, sizeof s->fault, __VA_ARGS__), JT_INVALID)

/* Unicode's white space, in UTF-8. Text pasted from a page often has no-break spaces. */
static const char SPACES[] =
    " \t\n\v\f\r\x1c\x1d\x1e\x1f\xc2\x85\xc2\xa0\xe1\x9a\x80\xe2\x80\x80"
    "\xe2\x80\x81\xe2\x80\x82\xe2\x80\x83\xe2\x80\x84\xe2\x80\x85\xe2\x80\x86\xe2\x80\x87"
    "\xe2\x80\x88\xe2\x80\x89\xe2\x80\x8a\xe2\x80\xa8\xe2\x80\xa9\xe2\x80\xaf\xe2\x81\x9f\xe3\x80"
    "\x80";

typedef struct {
    int64_t start;
    bool is_blank, has_space, is_broken, ends_in_quote;
} word;

/* The length of a run of characters that have no meaning in Newick, or else of one character. */
static size_t piece_size(const char *text)
{
    size_t size = 0;
    while (text[size] > ']'
               ? text[size] < 127
               : text[size] >= '-' && text[size] <= 'Z' && (text[size] <= '9' || text[size] >= 'A'))
        size++;
    if (size) return size;
    do size++;
    while (size < 4 && (text[size] & 0xc0) == 0x80);
    return size;
}

static bool is_space(const char *piece, size_t size)
{
    if (*piece > ' ' && *piece < 127) return false;
    char character[5] = {0};
    return strstr(SPACES, memcpy(character, piece, size));
}

static bool is_digits(const char *text) { return *text && !text[strspn(text, "0123456789")]; }

/* Extended Newick writes a node of two parents twice, with a tag such as #H1. */
static bool is_hybrid(const char *label)
{
    const char *tag = strchr(label, '#');
    if (!tag) return false;
    if (!strncmp(tag, "#LGT", 4)) return is_digits(tag + 4);
    return (tag[1] == 'H' || tag[1] == 'R') && is_digits(tag + 2);
}

static jt_status append(jt_run *run, jt_scanner *s, const char *text, size_t size)
{
    JT_TRY(jt_reserve(run, &s->held, &s->words, &s->word_capacity, s->used + size + 1, 1));
    memcpy(s->words + s->used, text, size);
    s->used += size;
    return jt_tick(run, 20 + (double)size);
}

/* Comments nest. */
static jt_status skip_comment(jt_run *run, jt_scanner *s)
{
    const char *bracket = s->at;
    for (int64_t depth = 1; depth; depth += *bracket == '[' ? 1 : -1) {
        bracket = strpbrk(bracket + 1, "[]");
        if (!bracket) return REFUSE("a comment is never closed");
        JT_TRY(jt_tick(run, 20));
    }
    s->at = bracket + 1;
    return JT_OK;
}

/* Inside single quotes, '' is one quote. */
static jt_status read_quoted(jt_run *run, jt_scanner *s)
{
    const char *next = s->at;
    do {
        const char *first = next + 1, *quote = strchr(first, *s->at);
        if (!quote) return REFUSE("a quote is never closed");
        next = quote + 1;
        if (!strncmp(quote - 1, "\\'", 2) && !strchr("),:;", *next)) s->backslash = quote - 1;
        JT_TRY(append(run, s, first, (size_t)(quote - first) + !strncmp(quote, "''", 2)));
    } while (!strncmp(next - 1, "''", 2));
    s->at = next;
    return JT_OK;
}

/* Add a word to the others, as jt_scan_word describes. */
static jt_status read_word(jt_run *run, jt_scanner *s, const char *stops, word *w)
{
    *w = (word){.start = (int64_t)s->used, .is_blank = true};
    size_t end = s->used; /* of the word without its trailing spaces */
    bool has_line_end = false;
    while (!strchr(stops + (*stops == ' '), s->stop = *s->at)) {
        size_t size = piece_size(s->at);
        if (s->stop == '[') {
            JT_TRY(skip_comment(run, s));
            s->is_in_word = false;
            continue;
        }
        if (is_space(s->at, size)) {
            JT_TRY(append(run, s, s->at, w->is_blank ? 0 : size));
            has_line_end |= !w->is_blank && s->stop == '\n';
            s->is_in_word = false;
            s->at += size;
            continue;
        }
        w->has_space |= s->used > end;
        if (w->has_space && *stops == ' ') {
            s->stop = ' ';
            break;
        }
        w->is_blank = false;
        w->is_broken |= has_line_end || s->stop == ']';
        /* A quote opens only at the start of a word, so that O'Hara needs none. */
        w->ends_in_quote = !s->is_in_word && (s->stop == '\'' || s->stop == '"');
        if (w->ends_in_quote) {
            JT_TRY(read_quoted(run, s));
        } else {
            JT_TRY(append(run, s, s->at, size));
            s->at += size;
        }
        s->is_in_word = !strchr("(),=]", s->stop);
        end = s->used;
    }
    if (s->stop && s->stop != ' ') s->is_in_word = !strchr("(),=", *s->at++);
    s->used = end;
    return append(run, s, "", 1);
}

jt_status jt_scan_word(jt_run *run, jt_scanner *s, const char *stops)
{
    word w;
    s->used = 0;
    JT_TRY(read_word(run, s, stops, &w));
    s->used -= w.is_blank;
    return JT_OK;
}

static jt_status add_node(jt_run *run, jt_scanner *s, int32_t parent)
{
    if (s->count == INT32_MAX) return REFUSE("the tree has 2^31 nodes or more");
    JT_TRY(jt_reserve(run, &s->held, &s->nodes, &s->node_capacity, s->count + 1, sizeof(jt_node)));
    s->nodes[s->count++] = (jt_node){parent, -1, -1, s->at};
    return JT_OK;
}

jt_status jt_scan_tree(jt_run *run, jt_scanner *s)
{
    int32_t open = -1; /* the node of the innermost '(' */
    const char *decimal_comma = NULL;
    bool follows_digits = false, has_point = false;
    s->used = s->count = 0;
    do {
        const char *start = s->at;
        bool is_new = open < 0 || s->stop != ')';
        if (is_new) JT_TRY(add_node(run, s, open));
        jt_node *node = s->nodes + (is_new ? s->count - 1 : (size_t)open);
        open = node->parent;
        word label, length = {.start = -1};
        JT_TRY(read_word(run, s, "(),:;", &label));
        if (is_new && label.is_blank && s->stop == '(') {
            open = (int32_t)s->count - 1;
            follows_digits = false;
            continue;
        }
        if (s->stop == ':') JT_TRY(read_word(run, s, "(),;", &length));
        node->name = is_new ? label.start : -1;
        node->length = length.start;
        node->end = s->at;

        const char *name = s->words + label.start;
        const char *number = length.start < 0 ? "" : s->words + length.start;
        bool is_last = !s->stop || s->stop == ';';
        if (s->count == 1 && (is_last ? label.has_space || length.has_space : !strchr(start, '(')))
            return REFUSE("this is not Newick or NEXUS");
        if (s->stop == '(') return REFUSE("a '(' must start the tree, or follow '(' or ','");
        if (open < 0 && !is_last) return REFUSE("a '%c' is outside all parentheses", s->stop);
        if (label.is_broken) return REFUSE("a name is broken, or a comma is missing");
        if (!is_new && open >= 0 && !label.ends_in_quote && is_hybrid(name))
            return REFUSE("this is a network with a hybrid node, not a tree");
        if (s->count == 1 && label.is_blank && length.start < 0) s->count = 0;

        /* With decimal commas, "a:1,5" would be read as two tips, a and 5. */
        if (follows_digits && !decimal_comma && !*number && *start == *name && is_digits(name))
            decimal_comma = start;
        follows_digits = s->stop == ',' && is_digits(number + (*number == '-'));
        has_point |= strchr(number, '.') != NULL;
    } while (s->stop && s->stop != ';');

    size_t depth = 0;
    for (; open >= 0; open = s->nodes[open].parent) depth++;
    if (depth) return REFUSE("the tree ends with %zu '(' still open", depth);
    if (!decimal_comma || has_point) return JT_OK;
    s->at = decimal_comma;
    return REFUSE("a length seems to have a decimal comma");
}
