/* Small changes to a piece of SQL, which keep the rest of its text as it was written. */
#ifndef COMPILER_DEFINE_EDIT_H
#define COMPILER_DEFINE_EDIT_H

#include "compiler/parse/tokens.h"

#define MESSAGE_IS(message, kind) ((message)->descriptor == &pg_query__##kind##__descriptor)

typedef struct sql_edit {
    size_t start, end;
    const char *text;
} sql_edit;

typedef struct sql_editor {
    arena *memory;
    scanned_text source;
    parse_tree tree; /* its root is NULL if the text does not parse */
    const diagnostic *mistake;
    LIST(sql_edit) edits;
} sql_editor;

sql_editor edit_begin(arena *memory, const char *text, parse_goal goal);

size_t edit_token(sql_editor *editor, int location); /* of a node of the tree */
PgQuery__Token edit_kind(sql_editor *editor, size_t token);
size_t edit_name_end(sql_editor *editor, size_t first); /* past the dots and their names */
size_t edit_type_end(sql_editor *editor, size_t first); /* past modifiers and brackets too */

/* Replaces the tokens from `first` up to `end`, and keeps their line ends. Of two edits that
 * overlap, the one that starts first wins. With `first == end`, it inserts before that token. */
void edit_replace(sql_editor *editor, size_t first, size_t end, const char *text);
const char *edit_finish(const sql_editor *editor);

const char *edit_last_name(parse_node *const *parts, size_t count);   /* "*" for a star */
const char *edit_schema_name(parse_node *const *parts, size_t count); /* or "" */

/* The name that a string spells, as in 'sales."Order"'; or NULL. */
const PgQuery__RangeVar *edit_read_name(arena *memory, const char *text);

/* The string that names the sequence in a call such as nextval('s'::regclass), or NULL. */
const PgQuery__AConst *edit_sequence_argument(const ProtobufCMessage *message);

/* The same, or the string that names any relation in a cast to regclass or the like. */
const PgQuery__AConst *edit_relation_argument(const ProtobufCMessage *message);

#endif
