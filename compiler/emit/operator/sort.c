/* A sort gathers its input in a spool under packed keys, and then loops over that. */
#include "compiler/emit/operator/operator.h"

c_key_part order_part(const sql_order *order, c_value value)
{
    value.type = order->key->type;
    return (c_key_part){value, order->key->nullable, order->descending, order->nulls_first, false};
}

c_key_parts order_parts(emitter *e, const plan_orders *order, const c_value *values)
{
    c_key_parts parts = {0};

    LIST_EACH (key, *order) {
        c_value value =
            key.position == PLAN_NONE ? emit_value(&e->eval, key.by.key) : values[key.position];

        LIST_PUSH(e->memory, parts, order_part(&key.by, value));
    }
    return parts;
}

static const c_record *declare_sorted(emitter *e, const plan_sort *sort)
{
    data_type address = PLAIN_TYPE(TYPE_BIGINT);
    sql_columns all = {0};

    LIST_EACH (column, sort->columns) LIST_PUSH(e->memory, all, column);
    LIST_EACH (source, sort->carried) {
        LIST_PUSH(e->memory, all,
                  (sql_column){text(e, "%s_record", source->alias), address, false});
        LIST_PUSH(e->memory, all, (sql_column){text(e, "%s_row", source->alias), address, false});
    }
    return declare_item(e, "sorted", &all, NULL);
}

c_value *open_sort(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const plan_sort *sort = &node->sort;
    const c_record *record = declare_sorted(e, sort);
    c_spool spool = declare_spool(e, "sorted");

    if (sort->is_bounded) line(e->out, "%s.keep = %s;", spool.name, loops->rows_wanted);
    nest rows = nest_open(e);
    const c_value *values = values_with_addresses(e, open_operator(&rows, node->input),
                                                  sort->columns.count, &sort->carried);
    c_key_parts parts = order_parts(e, &sort->order, values);
    const char *key = emit_key(e, "order", &parts);
    const char *copied = holder_gather(e, spool.holder, &values, record->members.count);
    const char *add = text(e, "tenon_spool_rank(conn, &%s, %s, sizeof(%s), %s)", spool.name,
                           key_words(e, key), record->type, copied ? copied : "NULL, 0");
    assign_item(e, record, emit_allocation(e, record->type, local(e, "item"), add), values);
    nest_close(&rows);

    line(e->out, "TENON_TRY(tenon_spool_sort(conn, &%s));", spool.name);
    return nest_over_spool(loops, spool, record);
}
