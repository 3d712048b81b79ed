#include "compiler/define/edit.h"

#include <stdlib.h>
#include <string.h>

sql_editor edit_begin(arena *memory, const char *text, parse_goal goal)
{
    diagnostics found = {.memory = memory};
    sql_editor editor = {memory, .source = {memory, text, .size = strlen(text)}};

    editor.tree = parse_sql(memory, &(sql_text){text, .size = editor.source.size}, goal, &found);
    if (!editor.tree.root) editor.mistake = found.all.items[0];
    return editor;
}

/* ---- Tokens ---- */

size_t edit_token(sql_editor *editor, int location)
{
    return tokens_at(&editor->source, (size_t)location - editor->tree.shift);
}

PgQuery__Token edit_kind(sql_editor *editor, size_t token)
{
    tokens_at(&editor->source, 0);
    return token < editor->source.tokens.count ? editor->source.tokens.items[token].kind
                                               : TOKEN(NUL);
}

size_t edit_name_end(sql_editor *editor, size_t first)
{
    while (edit_kind(editor, first + 1) == TOKEN(ASCII_46)) first += 2;
    return first + 1;
}

size_t edit_type_end(sql_editor *editor, size_t first)
{
    for (size_t at = edit_name_end(editor, first);;) {
        PgQuery__Token kind = edit_kind(editor, at);

        if (kind == TOKEN(ASCII_40) || kind == TOKEN(ASCII_91))
            at = tokens_closer(&editor->source, at) + 1;
        else if (kind == TOKEN(VARYING) || kind == TOKEN(PRECISION))
            at++;
        else if ((kind == TOKEN(WITH) || kind == TOKEN(WITHOUT)) &&
                 edit_kind(editor, at + 1) == TOKEN(TIME))
            at += 3;
        else
            return at;
    }
}

/* ---- Edits ---- */

void edit_replace(sql_editor *editor, size_t first, size_t end, const char *text)
{
    const scanned_token *tokens = editor->source.tokens.items;
    size_t last = editor->source.tokens.count - 1;

    if (first > last) first = last;
    if (end > last) end = last;
    size_t start = tokens[first].start;

    if (end <= first && first > 0) start = tokens[first - 1].end;
    LIST_PUSH(editor->memory, editor->edits,
              (sql_edit){start, end > first ? tokens[end - 1].end : start, text});
}

static int compare_edits(const void *left, const void *right)
{
    const sql_edit *a = left, *b = right;

    return a->start != b->start ? (a->start > b->start) - (a->start < b->start)
                                : (a->end > b->end) - (a->end < b->end);
}

const char *edit_finish(const sql_editor *editor)
{
    const char *text = editor->source.text;
    buffer out = {.memory = editor->memory};
    size_t at = 0;

    if (!editor->edits.count) return text;
    qsort(editor->edits.items, editor->edits.count, sizeof(sql_edit), compare_edits);
    LIST_EACH (change, editor->edits) {
        if (change.start < at) continue;
        buffer_append(&out, text + at, change.start - at);
        buffer_printf(&out, "%s", change.text);
        for (at = change.start; at < change.end; at++)
            if (text[at] == '\n') buffer_append(&out, "\n", 1);
    }
    buffer_printf(&out, "%s", text + at);
    return buffer_string(&out);
}

/* ---- Names ---- */

const char *edit_last_name(parse_node *const *parts, size_t count)
{
    return NODE_IS(parts[count - 1], STRING) ? parts[count - 1]->string->sval : "*";
}

const char *edit_schema_name(parse_node *const *parts, size_t count)
{
    return count > 1 ? edit_last_name(parts, count - 1) : "";
}

const PgQuery__RangeVar *edit_read_name(arena *memory, const char *text)
{
    const char *query = arena_format(memory, "table %s", text);
    const parse_node *root = edit_begin(memory, query, PARSE_STATEMENT).tree.root;

    return root && root->select_stmt->n_from_clause == 1
               ? root->select_stmt->from_clause[0]->range_var
               : NULL;
}

static const PgQuery__AConst *string_under_casts(const parse_node *node)
{
    while (NODE_IS(node, TYPE_CAST)) node = node->type_cast->arg;
    return CONSTANT_IS(node, SVAL) ? node->a_const : NULL;
}

static const PgQuery__AConst *first_argument(const ProtobufCMessage *message, const char *functions)
{
    if (!MESSAGE_IS(message, func_call)) return NULL;
    const PgQuery__FuncCall *call = (const PgQuery__FuncCall *)message;
    const char *name = edit_last_name(call->funcname, call->n_funcname);

    return call->n_args && is_word_in(name, functions) ? string_under_casts(call->args[0]) : NULL;
}

const PgQuery__AConst *edit_sequence_argument(const ProtobufCMessage *message)
{
    return first_argument(message, " currval nextval setval ");
}

const PgQuery__AConst *edit_relation_argument(const ProtobufCMessage *message)
{
    if (!MESSAGE_IS(message, type_cast))
        return first_argument(message, " currval nextval pg_get_serial_sequence setval ");
    const PgQuery__TypeCast *cast = (const PgQuery__TypeCast *)message;
    const char *type = edit_last_name(cast->type_name->names, cast->type_name->n_names);

    return strcmp(type, "regclass") == 0 ? string_under_casts(cast->arg) : NULL;
}
