/* Grouping sets: a loop over a constant table, which has each set's keys and marks. */
#include "compiler/tree/grouping_sets.h"

#include "compiler/emit/operator/operator.h"

static const char *declare_table(emitter *e, const sql_grouping_sets *sets)
{
    writer *out = &e->unit->types;
    const char *table = fresh_name(e->unit->names, "grouping_set_table");

    blank_line(out);
    c_comment(out, "For each set: whether it has each key, its number, and each grouping().");
    open_block(out, "static const int32_t %s[][%zu] =", table, sets->key_count + sets->mark_count);
    LIST_EACH (set, sets->all) {
        buffer row = {.memory = e->memory};

        for (size_t i = 0; i < sets->key_count; i++) buffer_printf(&row, "%d, ", set.has_key[i]);
        for (size_t i = 0; i < sets->mark_count; i++)
            buffer_printf(&row, "%s%zu", i ? ", " : "", set.marks[i]);
        line(out, "{%s},", buffer_string(&row));
    }
    close_block_with(out, ";");
    return table;
}

/* Without an input, it yields one row of nulls for each set. */
c_value *open_grouping_sets(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const sql_grouping_sets *sets = node->grouping.sets;
    const sql_columns *columns = &node->grouping.columns;
    size_t first_mark = columns->count - sets->mark_count;
    const c_value *input = open_operator(loops, node->input);
    const char *table = declare_table(e, sets), *set = local(e, "set");
    c_value *values = ARENA_ARRAY(e->memory, c_value, columns->count);

    nest_loop(loops, "for (size_t %s = 0; %s < %zu; %s++)", set, set, sets->all.count, set);
    for (size_t i = 0; i < first_mark; i++) {
        values[i] =
            input ? input[i] : emit_value(&e->eval, sql_null(e->memory, columns->items[i].type));
        if (input && i < sets->key_count && columns->items[i].nullable)
            values[i].null = expression_either_null(
                &e->eval, text(e, "(%s[%s][%zu] == 0)", table, set, i), input[i].null);
    }
    for (size_t i = 0; i < sets->mark_count; i++)
        values[first_mark + i] =
            c_variable(text(e, "(int64_t)%s[%s][%zu]", table, set, sets->key_count + i), NULL,
                       PLAIN_TYPE(TYPE_INTEGER));
    return values;
}
