#include "compiler/define/reference.h"

#include "compiler/define/edit.h"
#include "compiler/parse/names.h"
#include "compiler/parse/path.h"

typedef struct collector {
    arena *memory;
    const catalog *model;
    define_references *found;
} collector;

/* The DSL's SQL may spell a name in another case than its declaration does. */
static void add(const collector *self, string_list *names, const char *schema, const char *word)
{
    const char *name = *schema ? catalog_qualify(self->memory, schema, word) : word;
    catalog_names all = catalog_all_names(self->memory, self->model);
    name_search search = {.wanted = name};

    LIST_EACH (declared, all)
        if (name_search_offer(&search, declared->text)) name = declared->text;
    LIST_PUSH(self->memory, *names, name);
}

static void collect(void *context, const ProtobufCMessage *message)
{
    const collector *self = context;
    const PgQuery__AConst *sequence = edit_sequence_argument(message);
    const PgQuery__RangeVar *range = sequence ? edit_read_name(self->memory, sequence->sval->sval)
                                     : MESSAGE_IS(message, range_var)
                                         ? (const PgQuery__RangeVar *)message
                                         : NULL;

    if (range) add(self, &self->found->relations, range->schemaname, range->relname);
    if (MESSAGE_IS(message, func_call)) {
        const PgQuery__FuncCall *call = (const PgQuery__FuncCall *)message;

        add(self, &self->found->routines, edit_schema_name(call->funcname, call->n_funcname),
            edit_last_name(call->funcname, call->n_funcname));
    }
    if (!MESSAGE_IS(message, type_name)) return;
    const PgQuery__TypeName *named = (const PgQuery__TypeName *)message;

    add(self, &self->found->types,
        named->n_names > 1 ? edit_last_name(named->names, named->n_names - 1) : "",
        edit_last_name(named->names, named->n_names));
}

void define_add_references(arena *memory, const catalog *model, const sql_text *sql,
                           parse_goal goal, define_references *found)
{
    const parse_node *root = sql->text ? edit_begin(memory, sql->text, goal).tree.root : NULL;

    if (root) parse_walk(&root->base, collect, &(collector){memory, model, found});
}
