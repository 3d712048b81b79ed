#include "compiler/define/substitute.h"

#include "compiler/define/edit.h"
#include "compiler/parse/names.h"

typedef struct substituter {
    sql_editor editor;
    define_speller *spell;
    void *context;
    const ProtobufCMessage *output; /* the value of the latest output without a name of its own */
} substituter;

static void substitute(void *context, const ProtobufCMessage *message)
{
    substituter *self = context;
    arena *memory = self->editor.memory;
    const PgQuery__ResTarget *target = (const PgQuery__ResTarget *)message;
    const PgQuery__ColumnRef *column = (const PgQuery__ColumnRef *)message;
    const PgQuery__ParamRef *parameter = (const PgQuery__ParamRef *)message;
    bool is_named = MESSAGE_IS(message, column_ref);
    string_list parts = {0};

    if (MESSAGE_IS(message, res_target) && !*target->name && target->val &&
        NODE_IS(target->val, COLUMN_REF))
        self->output = &target->val->column_ref->base;
    if (MESSAGE_IS(message, param_ref))
        LIST_PUSH(memory, parts, arena_format(memory, "$%d", parameter->number));
    for (size_t i = 0; is_named && i < column->n_fields; i++)
        LIST_PUSH(memory, parts, edit_last_name(column->fields, i + 1));
    const char *value = parts.count ? self->spell(self->context, &parts) : NULL;

    if (!value) return;
    size_t first = edit_token(&self->editor, is_named ? column->location : parameter->location);

    if (message == self->output)
        value = arena_format(memory, "%s as %s", value,
                             sql_quote_name(memory, parts.items[parts.count - 1]));
    edit_replace(&self->editor, first, first + 2 * parts.count - 1, value);
}

const char *define_substitute(arena *memory, const char *sql, define_speller *spell, void *context)
{
    substituter self = {edit_begin(memory, sql, PARSE_STATEMENT), spell, .context = context};
    const parse_node *root = self.editor.tree.root;

    if (!root || !NODE_IS(root, CREATE_TABLE_AS_STMT) ||
        root->create_table_as_stmt->objtype != PG_QUERY__OBJECT_TYPE__OBJECT_TABLE)
        return sql;
    parse_walk(&root->create_table_as_stmt->query->base, substitute, &self);
    return edit_finish(&self.editor);
}
