/* Sequences, which become identities. */
#include "compiler/ddl/reader.h"

#include <stdlib.h>
#include <string.h>

static ddl_sequence *sequence_named(ddl_reader *in, ddl_name name)
{
    ddl_schema *schema = in->schema;
    ddl_sequence *sequence = ddl_find_named((const void *)schema->sequences.items,
                                            schema->sequences.count, name, &schema->path);

    if (sequence) return sequence;
    sequence = ARENA_MAKE(schema->memory, ddl_sequence, ddl_declare_name(in, name), in->line,
                          .next = 1, .step = 1);
    LIST_PUSH(schema->memory, schema->sequences, sequence);
    return sequence;
}

static void read_number(arena *memory, const parse_node *node, int64_t *number)
{
    if (node && NODE_IS(node, INTEGER)) *number = node->integer->ival;
    if (node && NODE_IS(node, FLOAT))
        *number = strtoll(parse_numeral(memory, node->float_), NULL, 10);
}

static void apply_options(arena *memory, ddl_sequence *sequence, parse_node *const *options,
                          size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const PgQuery__DefElem *option = options[i]->def_elem;

        if (!strcmp(option->defname, "start") || !strcmp(option->defname, "restart"))
            read_number(memory, option->arg, &sequence->next);
        if (!strcmp(option->defname, "increment"))
            read_number(memory, option->arg, &sequence->step);
    }
}

void ddl_define_sequence(ddl_reader *in, const PgQuery__RangeVar *name, parse_node *const *options,
                         size_t count)
{
    apply_options(in->scratch, sequence_named(in, ddl_name_of_range(name)), options, count);
}

ddl_sequence *ddl_own_sequence(ddl_reader *in, const ddl_relation *table, const ddl_column *column,
                               parse_node *const *options, size_t count)
{
    ddl_name name = {table->original.schema,
                     arena_format(in->scratch, "%s_%s_seq", table->original.name, column->name)};

    for (size_t i = 0; i < count; i++) {
        const PgQuery__DefElem *option = options[i]->def_elem;

        if (!strcmp(option->defname, "sequence_name"))
            name = ddl_name_of(option->arg->list->items, option->arg->list->n_items);
    }
    ddl_sequence *sequence = sequence_named(in, name);
    sequence->next = sequence->step = 1;
    apply_options(in->scratch, sequence, options, count);
    return sequence;
}

/* A call names its sequence in a string, as in 'sales."Order_id_seq"'::regclass. */
static ddl_sequence *sequence_in(ddl_reader *in, const parse_node *argument)
{
    while (NODE_IS(argument, TYPE_CAST)) argument = argument->type_cast->arg;
    const char *written = ddl_constant_text(in->scratch, argument);
    diagnostics found = {.memory = in->scratch};

    if (!written) return NULL;
    const char *query = arena_format(in->scratch, "table %s", written);
    const parse_node *root =
        parse_sql(in->scratch, &(sql_text){query, .size = strlen(query)}, PARSE_STATEMENT, &found)
            .root;
    if (!root || root->select_stmt->n_from_clause != 1) return NULL;
    return sequence_named(in, ddl_name_of_range(root->select_stmt->from_clause[0]->range_var));
}

ddl_sequence *ddl_nextval(ddl_reader *in, const parse_node *node)
{
    if (!NODE_IS(node, FUNC_CALL) || node->func_call->n_args != 1) return NULL;
    const PgQuery__FuncCall *call = node->func_call;

    if (strcmp(ddl_name_of(call->funcname, call->n_funcname).name, "nextval") != 0) return NULL;
    return sequence_in(in, call->args[0]);
}

bool ddl_setval(ddl_reader *in, const PgQuery__FuncCall *call)
{
    const char *value = ddl_constant_text(in->scratch, call->args[1]);
    const char *called = call->n_args > 2 ? ddl_constant_text(in->scratch, call->args[2]) : "true";
    ddl_sequence *sequence = value && called ? sequence_in(in, call->args[0]) : NULL;

    if (!sequence) return false;
    sequence->line = in->line;
    int64_t last = strtoll(value, NULL, 10);
    if (*called != 't' || __builtin_add_overflow(last, sequence->step, &sequence->next))
        sequence->next = last;
    return true;
}
