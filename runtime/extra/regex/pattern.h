/*
 * A regular expression in PostgreSQL's syntax, as a tree, and as PCRE2 has compiled it.
 *
 * parse.c and atom.c build the tree, translate.c writes it or any part of it in PCRE2's syntax, and
 * cache.c keeps the results for a connection.
 */
#ifndef RUNTIME_EXTRA_REGEX_PATTERN_H
#define RUNTIME_EXTRA_REGEX_PATTERN_H

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <tenon/program.h>

enum {
    REGEX_MAX_PATTERN_BYTES = 100000,
    REGEX_MAX_DEPTH = 100, /* of parentheses */
    REGEX_MAX_GROUPS = 500,
    REGEX_MAX_BOUND = 255,
    REGEX_MAX_LOOKBEHINDS = 32, /* whose length varies */
    REGEX_MAX_WIDE = 32,        /* lookarounds that have an automaton of their own */
    REGEX_UNBOUNDED = -1,
};

/* What the letters of a function's flags, or of `(?letters)`, choose. */
enum {
    REGEX_IGNORE_CASE = 1,
    REGEX_NEWLINE_STOPS = 2,   /* `.` and `[^a]` do not match a newline */
    REGEX_NEWLINE_ANCHORS = 4, /* `^` and `$` match beside one */
    REGEX_EXPANDED = 8,
    REGEX_BASIC = 16, /* at most one of these three; without any, the syntax is the advanced one */
    REGEX_EXTENDED = 32,
    REGEX_LITERAL = 64,
};

/* Returns false if `letter` is no option. */
bool regex_apply_option(unsigned *options, uint32_t letter);

/* Memory from malloc. Once that has run out, it only remembers so. */
typedef struct regex_buffer {
    char *data;
    size_t size, capacity;
    bool failed;
} regex_buffer;

void regex_append(regex_buffer *out, const void *bytes, size_t size);
void regex_print(regex_buffer *out, const char *text);

typedef enum regex_node_kind {
    NODE_CHARACTER, /* any one of a set; like the next two, it has its `spelling` */
    NODE_ANCHOR,
    NODE_REFERENCE,
    NODE_LOOKAROUND, /* its `spelling` opens it; if its length varies, a lookbehind has a `number`
                      */
    NODE_GROUP,      /* captures as `number` */
    NODE_REPEAT,
    NODE_SEQUENCE,
    NODE_CHOICE,
} regex_node_kind;

typedef enum regex_preference { PREFERS_NOTHING, PREFERS_LONGER, PREFERS_SHORTER } regex_preference;

/* What a node has, in itself or below it. */
enum {
    HAS_LONGER = 1 << PREFERS_LONGER,
    HAS_SHORTER = 1 << PREFERS_SHORTER,
    HAS_GROUP = 8,
    HAS_REFERENCE = 16,
    HAS_BRANCH = 32, /* a choice, or a repeat of more than a character */
};

/* What an automaton for a node matches. */
typedef enum regex_part {
    PART_NODE,
    PART_REST,     /* the node, and those after it in its sequence */
    PART_FEWER,    /* a repeat, less its last round */
    PART_ANYWHERE, /* the node, after any text */
    PART_COUNT,
} regex_part;

typedef struct regex_node {
    regex_node_kind kind;
    regex_preference preference;
    unsigned has;
    int width; /* in characters, or REGEX_UNBOUNDED if that varies */
    int number, least, most;
    int wide_number; /* of a lookaround with too many states to be part of an automaton */
    bool is_lazy, is_negated, is_behind;
    size_t spelling, spelling_size; /* in the pattern's `spellings` */
    struct regex_node *child, *next;
    struct regex_node *older;         /* in the list of all nodes */
    pcre2_code *automata[PART_COUNT]; /* compiled when first needed */
} regex_node;

typedef struct regex_pattern {
    regex_node *root, *newest;
    regex_buffer spellings;
    unsigned options; /* with those that the pattern itself gives */
    int group_count;
    regex_node *lookbehinds[REGEX_MAX_LOOKBEHINDS]; /* each after those that it contains */
    regex_node *wide[REGEX_MAX_WIDE];               /* none contains another */
    int lookbehind_count, wide_count;
    size_t node_count;
    int largest_bound;
    size_t bytes; /* that it takes */
    pcre2_code *backtracker;
} regex_pattern;

static inline bool regex_mixes_preferences(unsigned has)
{
    return has & HAS_LONGER && has & HAS_SHORTER;
}

/* `pattern` starts as zero, and must be freed whatever the outcome. */
tenon_status regex_parse(regex_pattern *pattern, tenon_text text, unsigned options,
                         tenon_error *error);
void regex_free(regex_pattern *pattern);

/* The numbers of the callouts in a translation. */
enum {
    CALLOUT_STEP,
    CALLOUT_STEP_ASIDE, /* within a lookaround */
    CALLOUT_SKIP,       /* after each character that PART_ANYWHERE passes over */
    CALLOUT_END,
    CALLOUT_LOOKBEHIND, /* plus its place among the pattern's */
    CALLOUT_WIDE = CALLOUT_LOOKBEHIND + REGEX_MAX_LOOKBEHINDS, /* likewise */
};

/* These fill in `backtracker`, and one of a node's `automata`. */
tenon_status regex_compile_backtracker(regex_pattern *pattern, tenon_error *error);
tenon_status regex_compile_automaton(regex_pattern *pattern, regex_node *node, regex_part part,
                                     tenon_error *error);

#define REGEX_TOO_COMPLEX "regular expression is too complex"

tenon_status regex_invalid(tenon_error *error, const char *reason);
tenon_status regex_no_memory(tenon_error *error);

static inline size_t regex_character_size(char first)
{
    unsigned char byte = (unsigned char)first;
    return byte < 0xC0 ? 1 : byte < 0xE0 ? 2 : byte < 0xF0 ? 3 : 4;
}

#endif
