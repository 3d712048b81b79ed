/* The names in stored SQL, which is resolved as if the search path were `public`. */
#include "jit/system/call.h"

#include "compiler/define/scope.h"
#include "compiler/functions/function.h"
#include "compiler/parse/names.h"

typedef struct name_walk {
    const system_call *call;
    sql_editor editor;
    bool respells;
    system_mentions found;
} name_walk;

static void mention(name_walk *self, const system_object *object, int location, bool is_string)
{
    if (!object || location < 0) return;
    if (!LIST_HAS(self->found, object)) LIST_PUSH(self->call->memory, self->found, object);
    if (!self->respells || object->schema->oid == OID_PG_CATALOG) return;
    const char *name = system_spell(self->call, object);
    size_t token = edit_token(&self->editor, location);

    if (is_string)
        edit_replace(&self->editor, token, token + 1, sql_quote(self->call->memory, name, '\''));
    else
        edit_replace(&self->editor, token, edit_name_end(&self->editor, token), name);
}

static const system_object *relation_of(const name_walk *self, const PgQuery__RangeVar *range)
{
    return range ? system_find_stored(self->call, CLASS_RELATION, range->schemaname, range->relname)
                 : NULL;
}

/* Which overload it means is not known here, so it counts for all. */
static void mention_routines(name_walk *self, const PgQuery__FuncCall *call)
{
    const char *word = edit_last_name(call->funcname, call->n_funcname);
    const system_object *first = system_find_stored(
        self->call, CLASS_ROUTINE, edit_schema_name(call->funcname, call->n_funcname), word);

    if (!first || !first->routine || (call->n_funcname == 1 && sql_is_built_in(word))) return;
    mention(self, first, call->location, false);
    LIST_EACH (other, self->call->directory->objects)
        if (other->routine && !strcmp(other->routine->name.text, first->routine->name.text) &&
            !LIST_HAS(self->found, other))
            LIST_PUSH(self->call->memory, self->found, other);
}

static void visit(void *context, const ProtobufCMessage *message)
{
    name_walk *self = context;
    const PgQuery__AConst *string = edit_relation_argument(message);

    if (string)
        mention(self, relation_of(self, edit_read_name(self->call->memory, string->sval->sval)),
                string->location, true);
    if (MESSAGE_IS(message, func_call)) mention_routines(self, (const PgQuery__FuncCall *)message);
    if (!MESSAGE_IS(message, type_name)) return;
    PgQuery__TypeName named = *(const PgQuery__TypeName *)message;

    named.n_array_bounds = 0;
    mention(self, system_stored_type(self->call, &named).type, named.location, false);
}

static name_walk walk(const system_call *call, const char *sql, parse_goal goal, bool respells)
{
    name_walk self = {call, edit_begin(call->memory, sql, goal), .respells = respells};

    if (!self.editor.tree.root) return self;
    scope_ranges ranges = scope_relations(&self.editor);

    LIST_EACH (range, ranges) mention(&self, relation_of(&self, range), range->location, false);
    parse_walk(&self.editor.tree.root->base, visit, &self);
    return self;
}

system_mentions system_mentioned_in(const system_call *call, const char *sql, parse_goal goal)
{
    return sql ? walk(call, sql, goal, false).found : (system_mentions){0};
}

/* More SQL may follow, so a final comment or semicolon is left out. */
const char *system_respell(const system_call *call, const char *sql, parse_goal goal)
{
    name_walk done = walk(call, sql, goal, true);

    return done.editor.tree.root ? tokens_trim(call->memory, edit_finish(&done.editor)) : sql;
}

int system_column_named(const system_object *relation, const PgQuery__ColumnRef *reference)
{
    name_search search = {.wanted = edit_last_name(reference->fields, reference->n_fields)};
    int number = 0;

    LIST_EACH (column, relation->columns)
        if (name_search_offer(&search, column.name)) number = (int)column_at + 1;
    return number;
}
