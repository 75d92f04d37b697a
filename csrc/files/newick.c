/* Newick in one pass. The text is a run of words, each ended by one of "(),:;", and the chain of
 * parents is the only stack. NEXUS has the same quotes and comments, so it is read by words too.
 *
 * Time and memory: O(text). */
#include <stdio.h>
#include <string.h>

#include "../base/run.h"

/* Unicode's white space, in UTF-8. Text pasted from a page often has no-break spaces. */
static const char SPACES[] =
    " \t\n\v\f\r\x1c\x1d\x1e\x1f\xc2\x85\xc2\xa0\xe1\x9a\x80\xe2\x80\x80"
    "\xe2\x80\x81\xe2\x80\x82\xe2\x80\x83\xe2\x80\x84\xe2\x80\x85\xe2\x80\x86\xe2\x80\x87"
    "\xe2\x80\x88\xe2\x80\x89\xe2\x80\x8a\xe2\x80\xa8\xe2\x80\xa9\xe2\x80\xaf\xe2\x81\x9f\xe3\x80"
    "\x80";

typedef struct {
    int64_t start;     /* in the scanner's words */
    const char *place; /* in the text */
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

static jt_status refuse(jt_scanner *s, const char *place, const char *fault)
{
    s->at = place;
    s->fault = fault;
    return JT_INVALID;
}

static jt_status append(jt_run *run, jt_scanner *s, const char *text, size_t size)
{
    JT_TRY(jt_reserve(run, &s->held, &s->words, &s->word_capacity, s->used + size + 1, 1));
    memcpy(s->words + s->used, text, size);
    s->used += size;
    return jt_tick(run, 20 + (double)size);
}

static jt_status copy(jt_run *run, jt_scanner *s, size_t size)
{
    s->at += size;
    return append(run, s, s->at - size, size);
}

/* Comments nest. One that spans lines parts words, as a line end does. */
static jt_status skip_comment(jt_run *run, jt_scanner *s)
{
    const char *bracket = s->at;
    for (int64_t depth = 1; depth; depth += *bracket == '[' ? 1 : -1) {
        bracket = strpbrk(bracket + 1, "[]");
        if (!bracket) return refuse(s, s->at, "a comment is never closed");
        JT_TRY(jt_tick(run, 20));
    }
    bool spans_lines = memchr(s->at, '\n', (size_t)(bracket - s->at));
    s->at = bracket + 1;
    return append(run, s, "\n", spans_lines);
}

/* Inside single quotes, '' is one quote. */
static jt_status read_quoted(jt_run *run, jt_scanner *s)
{
    const char *next = s->at;
    do {
        const char *first = next + 1, *quote = strchr(first, *s->at);
        if (!quote) return refuse(s, s->at, "a quote is never closed");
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
    *w = (word){.start = (int64_t)s->used, .place = s->at, .is_blank = true};
    size_t end = s->used; /* of the word without its trailing spaces */
    bool has_line_end = false;
    while (!strchr(stops + (*stops == ' '), s->stop = *s->at)) {
        const char *piece = s->at;
        size_t size = piece_size(piece);
        if (*piece == '[' || is_space(piece, size)) {
            JT_TRY(*piece == '[' ? skip_comment(run, s) : copy(run, s, size));
            if (w->is_blank) s->used = end;
            has_line_end |= s->used > end && s->words[s->used - 1] == '\n';
            s->is_in_word = false;
            continue;
        }
        w->has_space |= s->used > end;
        if (w->has_space && *stops == ' ') {
            s->stop = ' ';
            break;
        }
        if (w->is_blank) w->place = piece;
        w->is_blank = false;
        w->is_broken |= has_line_end || *piece == ']';
        /* A quote opens only at the start of a word, so that O'Hara needs none. */
        w->ends_in_quote = !s->is_in_word && (*piece == '\'' || *piece == '"');
        JT_TRY(w->ends_in_quote ? read_quoted(run, s) : copy(run, s, size));
        s->is_in_word = !strchr("(),=]", *piece);
        end = s->used;
    }
    if (s->stop > ' ') s->is_in_word = !strchr("(),=", *s->at++);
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
    if (s->count == INT32_MAX) return JT_TOO_LARGE;
    JT_TRY(jt_reserve(run, &s->held, &s->nodes, &s->node_capacity, s->count + 1, sizeof(jt_node)));
    s->nodes[s->count++] = (jt_node){.parent = parent};
    return JT_OK;
}

jt_status jt_scan_tree(jt_run *run, jt_scanner *s)
{
    int32_t open = -1; /* the node of the innermost '(' */
    const char *decimal_comma = NULL, *after_digits = NULL;
    bool has_point = false;
    s->used = s->count = 0;
    do {
        bool is_new = open < 0 || s->stop != ')';
        if (is_new) JT_TRY(add_node(run, s, open));
        jt_node *node = s->nodes + (is_new ? s->count - 1 : (size_t)open);
        open = node->parent;
        word label, length = {.start = -1};
        JT_TRY(read_word(run, s, "(),:;", &label));
        if (is_new && label.is_blank && s->stop == '(') {
            open = (int32_t)s->count - 1;
            continue;
        }
        if (s->stop == ':') JT_TRY(read_word(run, s, "(),;", &length));
        *node = (jt_node){open, is_new ? label.start : -1, length.start, length.place};

        const char *name = s->words + label.start;
        if (s->count == 1 && (label.has_space || length.has_space || s->stop == ',') &&
            s->stop != '(')
            return refuse(s, label.place, "this is not Newick or NEXUS");
        if (s->stop == '(')
            return refuse(s, s->at - 1, "a '(' must start the tree, or follow '(' or ','");
        if (open < 0 && s->stop == ',')
            return refuse(s, s->at - 1, "a ',' is outside all parentheses");
        if (open < 0 && s->stop == ')')
            return refuse(s, s->at - 1, "a ')' is outside all parentheses");
        if (label.is_broken)
            return refuse(s, label.place, "a name is broken, or a comma is missing");
        if (!is_new && (open >= 0 || length.place) && !label.ends_in_quote && is_hybrid(name))
            return refuse(s, label.place, "this is a network with a hybrid node, not a tree");

        if (length.place) {
            const char *number = s->words + length.start;
            has_point |= strchr(number, '.') != NULL;
            if (s->stop == ',' && is_digits(number + (*number == '-'))) after_digits = s->at;
        } else if (s->count == 1 && label.is_blank) {
            s->count = 0;
        } else if (label.place == after_digits && !label.ends_in_quote && is_digits(name)) {
            /* With decimal commas, "a:1,5" would be read as two tips, a and 5. */
            decimal_comma = decimal_comma ? decimal_comma : label.place;
        }
    } while (s->stop && s->stop != ';');

    size_t depth = 0;
    for (; open >= 0; open = s->nodes[open].parent) depth++;
    if (depth) {
        snprintf(s->message, sizeof s->message, "the tree ends with %zu '(' still open", depth);
        return refuse(s, s->at - 1, s->message);
    }
    if (decimal_comma && !has_point)
        return refuse(s, decimal_comma, "a length seems to have a decimal comma");
    return JT_OK;
}
