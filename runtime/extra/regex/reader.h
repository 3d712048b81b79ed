/* What parse.c and atom.c share. */
#ifndef RUNTIME_EXTRA_REGEX_READER_H
#define RUNTIME_EXTRA_REGEX_READER_H

#include "runtime/extra/regex/pattern.h"

#include <string.h>

/* After a mistake it is at the end of the text, so every loop stops, and no node is needed. */
typedef struct regex_reader {
    regex_pattern *pattern;
    const char *at, *end;
    const char *mistake;
    int depth, lookaround_depth;
    uint32_t case_lookups;                /* limited, since reading cannot be cancelled */
    bool is_closed[REGEX_MAX_GROUPS + 1]; /* for each group */
    regex_node spare;                     /* stands in for a node that has no memory */
} regex_reader;

static inline void reader_fail(regex_reader *in, const char *mistake)
{
    if (!in->mistake) in->mistake = mistake;
    in->at = in->end;
}

static inline bool reader_sees(const regex_reader *in, const char *text)
{
    size_t size = strlen(text);

    return (size_t)(in->end - in->at) >= size && memcmp(in->at, text, size) == 0;
}

static inline bool reader_takes(regex_reader *in, const char *text)
{
    if (!reader_sees(in, text)) return false;
    in->at += strlen(text);
    return true;
}

static inline bool reader_sees_digit(const regex_reader *in)
{
    return in->at < in->end && *in->at >= '0' && *in->at <= '9';
}

static inline bool reader_is_advanced(const regex_reader *in)
{
    return !(in->pattern->options & (REGEX_BASIC | REGEX_EXTENDED | REGEX_LITERAL));
}

/* Takes a character, which must be there. */
uint32_t reader_next(regex_reader *in);

regex_node *reader_node(regex_reader *in, regex_node_kind kind);
regex_node *reader_spelt(regex_reader *in, regex_node_kind kind, const char *spelling);

/* ---- Nodes without children ---- */

regex_node *atom_literal(regex_reader *in, uint32_t character);
regex_node *atom_any(regex_reader *in);
regex_node *atom_line_edge(regex_reader *in, bool is_start);
regex_node *atom_escape(regex_reader *in);  /* after its backslash */
regex_node *atom_bracket(regex_reader *in); /* after its `[` */

#endif
