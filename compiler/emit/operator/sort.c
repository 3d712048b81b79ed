/*
 * A sort gathers its input in a spool under packed keys, and then loops over that. Under a limit it
 * can do less:
 *
 * 1. If it is *bounded*, the spool drops the rows that cannot be among the first.
 * 2. If a scan also gives the first keys in order, the sort leaves that scan at the first row that
 *    those keys alone put after all of the rows that it keeps.
 * 3. If it is not bounded, because rows may be skipped above it, it works in rounds. Each leaves
 * the scan between two runs of rows, and passes on what it has. The next round starts the scan
 * again, passes over those rows, and takes twice as many, so that the work stays linear.
 */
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

typedef struct sorter {
    const plan_sort *sort;
    const c_record *record;
    c_spool spool;
    const char *wanted;         /* how many rows the limit needs, or the first round takes */
    const char *passed, *again; /* for rounds: the rows of earlier ones, and whether one follows */
} sorter;

static void open_rounds(nest *loops, sorter *self)
{
    emitter *e = loops->e;

    self->passed = local(e, "passed");
    self->again = local(e, "again");
    line(e->out, "size_t %s = 0;", self->passed);
    nest_loop(loops, "for (bool %s = true; %s; %s = %s.count)", self->again, self->again,
              self->passed, self->spool.name);
    line(e->out, "%s = false;", self->again);
}

/* The condition that the row with this prefix is in a later run than the item number `count`. */
static const char *follows(emitter *e, const sorter *self, const char *count, const char *prefix)
{
    return text(e, "tenon_spool_precedes(&%s, %s, &%s)", self->spool.name, count, prefix);
}

static void require_this_round(nest *rows, const sorter *self, const char *prefix)
{
    emitter *e = rows->e;

    nest_require(rows,
                 text(e, "(!%s || %s)", self->passed, follows(e, self, self->passed, prefix)));
    line(e->out, "%s = %s;", self->again,
         follows(e, self, text(e, "2 * %s + %s", self->passed, self->wanted), prefix));
    line(e->out, "if (%s) goto %s;", self->again, rows->scan_end);
}

static void add_item(emitter *e, const sorter *self, const c_key_parts *parts,
                     const c_value *values)
{
    const c_record *record = self->record;
    const char *key = emit_key(e, "order", parts);
    const char *copied = holder_gather(e, self->spool.holder, &values, record->members.count);
    const char *add = text(e, "tenon_spool_rank%s(conn, &%s, %s, sizeof(%s), %s)",
                           self->sort->keeps_ties ? "_with_ties" : "", self->spool.name,
                           key_words(e, key), record->type, copied ? copied : "NULL, 0");

    assign_item(e, record, emit_allocation(e, record->type, local(e, "item"), add), values);
}

static void gather(emitter *e, const sorter *self, const plan_node *input)
{
    const plan_sort *sort = self->sort;
    nest rows = nest_open(e);
    const c_value *values =
        values_with_addresses(e, open_operator(&rows, input), sort->columns.count, &sort->carried);
    c_key_parts parts = order_parts(e, &sort->order, values);
    const char *prefix = sort->presorted
                             ? emit_key(e, "run", &(c_key_parts){parts.items, sort->presorted, 0})
                             : NULL;

    if (self->passed) require_this_round(&rows, self, prefix);
    add_item(e, self, &parts, values);
    if (prefix && sort->is_bounded)
        line(e->out, "if (%s) goto %s;", follows(e, self, self->wanted, prefix), rows.scan_end);
    nest_close(&rows);
}

c_spool emit_sorted_spool(emitter *e, const plan_node *sort, const c_record **record)
{
    sorter self = {&sort->sort, .record = declare_sorted(e, &sort->sort)};

    count_run(e, sort);
    self.spool = declare_spool(e, "sorted");
    gather(e, &self, sort->input);
    line(e->out, "TENON_TRY(tenon_spool_sort(conn, &%s));", self.spool.name);
    count_rows(e, sort, text(e, "%s.count", self.spool.name));
    *record = self.record;
    return self.spool;
}

c_value *open_sort(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const plan_sort *sort = &node->sort;
    sorter self = {sort, declare_sorted(e, sort), .wanted = loops->rows_wanted};

    self.spool = declare_spool(e, "sorted");
    if (sort->is_bounded)
        line(e->out, "%s.keep = %s;", self.spool.name, self.wanted);
    else if (sort->presorted)
        open_rounds(loops, &self);
    gather(e, &self, node->input);
    line(e->out, "TENON_TRY(tenon_spool_sort(conn, &%s));", self.spool.name);
    return nest_over_spool_from(loops, self.spool, self.record, self.passed ? self.passed : "0");
}
