/* Grouping in queries: a hashed spool of groups, or without keys one group in locals. */
#include "compiler/emit/operator/operator.h"

static const data_type BIGINT = {.kind = TYPE_BIGINT};

static sql_column total_of(const sql_aggregate *aggregate)
{
    if (sql_aggregate_is_extreme(aggregate->kind))
        return (sql_column){"extreme", aggregate->argument->type, false};
    if (sql_aggregate_collects(aggregate->kind))
        return (sql_column){"joined", aggregate->type, false};
    if (aggregate->kind == AGGREGATE_COUNT) return (sql_column){0};
    if (sql_aggregate_folds(aggregate->kind)) return fold_state_of(aggregate);
    if (type_is_numeric(aggregate->argument->type))
        return (sql_column){"total", PLAIN_TYPE(TYPE_BLOB), false};
    return (sql_column){"sum", sql_accumulator_type(aggregate->argument->type), false};
}

/* Such aggregates share one count. */
static bool takes_every_row(const sql_aggregate *aggregate)
{
    if (aggregate->kind == AGGREGATE_ARRAY) return !aggregate->distinct && !aggregate->filter;
    if (aggregate->kind == AGGREGATE_MOMENTS && aggregate->separator) return false;
    return !aggregate->distinct && !(aggregate->argument && aggregate->argument->nullable);
}

/*
 * The keys; then for each aggregate a count of its values, and its sum, extreme or text so far; and
 * last the count of rows. What an aggregate shares has no member of its own.
 */
static const c_record *declare_group(emitter *e, const plan_aggregate *plan)
{
    sql_columns columns = {0};
    sql_column rows = {0};

    LIST_EACH (key, plan->keys)
        LIST_PUSH(e->memory, columns,
                  (sql_column){plan->group->columns.items[key_at].name, key->type, key->nullable});
    LIST_EACH (aggregate, plan->aggregates) {
        bool is_own = plan->totals_from[aggregate_at] == aggregate_at;

        if (takes_every_row(&aggregate)) rows = (sql_column){"rows", BIGINT, false};
        LIST_PUSH(
            e->memory, columns,
            (sql_column){is_own && !takes_every_row(&aggregate) ? "count" : NULL, BIGINT, false});
        LIST_PUSH(e->memory, columns, is_own ? total_of(&aggregate) : (sql_column){0});
    }
    LIST_PUSH(e->memory, columns, rows);
    return declare_item(e, "group", &columns, NULL);
}

static c_value rows_of(const plan_aggregate *plan, const c_value *members)
{
    return members[plan->keys.count + 2 * plan->aggregates.count];
}

typedef struct group_totals {
    c_value count, total;
} group_totals;

static group_totals totals_of(const plan_aggregate *plan, const c_value *members, size_t number)
{
    const c_value *own = members + plan->keys.count + 2 * plan->totals_from[number];

    return (group_totals){own[0].value ? own[0] : rows_of(plan, members), own[1]};
}

typedef struct group_state {
    const plan_aggregate *plan;
    const c_record *record;
    const char *group;      /* points to the current one */
    c_holder *holder;       /* of the groups */
    c_spool *seen;          /* for each distinct aggregate, a spool of (group, value) */
    c_spool *pieces;        /* for each aggregate that has_pieces, a spool of those */
    const c_value *members; /* of the current one */
} group_state;

static c_value separator_of(emitter *e, const sql_aggregate *aggregate)
{
    if (!aggregate->separator) return (c_value){0};
    c_value separator = emit_value(&e->eval, aggregate->separator);

    if (!separator.null) return c_retyped(separator, aggregate->type);
    return c_variable(c_or_zero(e->memory, separator), NULL, aggregate->type);
}

static void require_new_value(nest *once, const group_state *state, size_t number, c_value value,
                              c_value separator)
{
    emitter *e = once->e;
    c_key_parts parts = {0};

    if (state->plan->keys.count)
        LIST_PUSH(e->memory, parts,
                  (c_key_part){.value = c_variable(text(e, "(int64_t)(uintptr_t)%s", state->group),
                                                   NULL, BIGINT)});
    LIST_PUSH(e->memory, parts, (c_key_part){.value = value, .nullable = value.null != NULL});
    if (separator.value) LIST_PUSH(e->memory, parts, (c_key_part){.value = separator});
    require_unseen(once, state->seen[number], &parts);
}

/* The key that places `value` among the pieces, or NULL. */
static const char *emit_piece_key(emitter *e, const sql_aggregate *aggregate, c_value value)
{
    c_key_parts parts = {0};

    LIST_EACH (order, aggregate->order) {
        bool is_value = order.key == aggregate->argument;

        LIST_PUSH(e->memory, parts,
                  order_part(&order, is_value ? value : emit_value(&e->eval, order.key)));
    }
    return parts.count ? emit_key(e, "order", &parts) : NULL;
}

static void add_piece(emitter *e, const group_state *state, size_t number, c_value joined,
                      c_value value, c_value separator)
{
    const char *key = emit_piece_key(e, &state->plan->aggregates.items[number], value);
    c_spool pieces = state->pieces[number];
    const c_value *kept = holder_keep(e, pieces.holder, (c_value[]){separator, value}, 2);

    line(e->out, "TENON_TRY(tenon_piece_add(conn, &%s, %s, &%s, %s, %s));", pieces.name,
         key_words(e, key), joined.value, kept[0].value, kept[1].value);
}

static void add_element(nest *once, const group_state *state, size_t number, c_value array)
{
    emitter *e = once->e;
    const sql_aggregate *aggregate = &state->plan->aggregates.items[number];
    c_spool elements = state->pieces[number];

    if (aggregate->filter) nest_require(once, emit_condition(&e->eval, aggregate->filter));
    c_value value = c_retyped(emit_value(&e->eval, aggregate->argument), aggregate->argument->type);

    if (aggregate->distinct) require_new_value(once, state, number, value, (c_value){0});
    const char *key = emit_piece_key(e, aggregate, value), *boxed = local(e, "element");

    value = *holder_keep(e, elements.holder, &value, 1);
    line(e->out, "tenon_value %s;", boxed);
    emit_box(&e->eval, boxed, value);
    line(e->out, "TENON_TRY(tenon_element_add(conn, &%s, %s, &%s, &%s));", elements.name,
         key_words(e, key), array.value, boxed);
}

static void join_pieces(emitter *e, const sql_aggregate *aggregate, c_spool pieces)
{
    data_type element = aggregate->argument->type;

    if (aggregate->kind == AGGREGATE_ARRAY)
        line(e->out, "TENON_TRY(tenon_elements_join(conn, &%s, %s, %d, %d));", pieces.name,
             c_kind(element), element.precision, element.scale);
    else
        line(e->out, "TENON_TRY(tenon_pieces_join(conn, &%s));", pieces.name);
    e->eval.temporaries++;
}

/* As in PostgreSQL, the last of equal numerics gives the scale. */
static sql_comparison replaces_extreme(const sql_aggregate *aggregate)
{
    bool is_least = aggregate->kind == AGGREGATE_MIN;

    if (type_is_numeric(aggregate->type) || aggregate->type.kind == TYPE_INTERVAL)
        return is_least ? SQL_LESS_EQUAL : SQL_GREATER_EQUAL;
    return is_least ? SQL_LESS : SQL_GREATER;
}

static void set_extreme(emitter *e, const group_state *state, size_t member, c_value value)
{
    if (holder_must_copy(e, state->holder, value))
        line(e->out, "TENON_TRY(tenon_keep_instead(conn, %s, &%s, %s));",
             holder_region(e, state->holder), state->members[member].value, value.value);
    else
        record_assign(e->out, state->record, text(e, "%s->", state->group), member, value);
}

static void accumulate(emitter *e, const group_state *state, size_t number)
{
    const sql_aggregate *aggregate = &state->plan->aggregates.items[number];
    size_t member = state->plan->keys.count + 2 * number;
    group_totals totals = totals_of(state->plan, state->members, number);
    nest once = nest_open(e);

    if (aggregate->kind == AGGREGATE_ARRAY) {
        add_element(&once, state, number, totals.total);
    } else if (aggregate->argument) {
        c_value value = emit_value(&e->eval, aggregate->argument);

        if (value.null) nest_require(&once, expression_not(&e->eval, value.null));
        value.null = NULL;
        value.type = aggregate->argument->type;
        bool folds = sql_aggregate_folds(aggregate->kind);
        c_value separator =
            folds ? fold_require_second(&once, aggregate) : separator_of(e, aggregate);
        if (state->seen[number].name) require_new_value(&once, state, number, value, separator);
        if (sql_aggregate_is_extreme(aggregate->kind)) {
            open_block(e->out, "if (%s == 0 || %s)", totals.count.value,
                       c_compare(&e->eval, value, replaces_extreme(aggregate), totals.total));
            set_extreme(e, state, member + 1, value);
            close_block(e->out);
        } else if (aggregate->kind == AGGREGATE_STRING) {
            add_piece(e, state, number, totals.total, value, separator);
        } else if (folds) {
            fold_value(e, aggregate, (c_value[]){totals.count, totals.total}, value, separator);
        } else if (totals.total.type.kind == TYPE_BLOB) {
            line(e->out, "TENON_TRY(tenon_total_add(conn, %s, &%s, %s));",
                 holder_region(e, state->holder), totals.total.value, value.value);
        } else if (aggregate->kind != AGGREGATE_COUNT) {
            emit_accumulate(&e->eval, totals.total.value, value, false);
        }
    }
    if (!takes_every_row(aggregate)) line(e->out, "%s++;", totals.count.value);
    nest_close(&once);
}

static void add_row(emitter *e, const group_state *state)
{
    c_value rows = rows_of(state->plan, state->members);

    for (size_t i = 0; i < state->plan->aggregates.count; i++)
        if (state->plan->totals_from[i] == i) accumulate(e, state, i);
    if (rows.value) line(e->out, "%s++;", rows.value);
}

static void find_group(emitter *e, const group_state *state, c_spool spool)
{
    const sql_exprs *keys = &state->plan->keys;
    const c_value *values = emit_values(e, keys);
    c_key_parts all = key_of_values(e, keys, values), parts = {0};

    LIST_EACH (part, all)
        if (!state->plan->is_implied[part_at]) LIST_PUSH(e->memory, parts, part);
    const char *key = emit_key(e, "key", &parts), *added = local(e, "added"),
               *type = state->record->type;

    line(e->out, "bool %s;", added);
    emit_allocation(e, type, state->group,
                    text(e, "tenon_spool_put(conn, &%s, %s, sizeof(%s), &%s)", spool.name,
                         key_words(e, key), type, added));
    open_block(e->out, "if (%s)", added);
    values = holder_keep(e, spool.holder, values, keys->count);
    for (size_t i = 0; i < keys->count; i++)
        record_assign(e->out, state->record, text(e, "%s->", state->group), i, values[i]);
    close_block(e->out);
}

static c_value finish(emitter *e, const sql_aggregate *aggregate, group_totals totals)
{
    if (aggregate->kind == AGGREGATE_COUNT) return totals.count;
    if (sql_aggregate_folds(aggregate->kind))
        return fold_result(e, aggregate, totals.count, totals.total);
    if (sql_aggregate_is_extreme(aggregate->kind) || sql_aggregate_collects(aggregate->kind))
        return c_variable(totals.total.value, text(e, "(%s == 0)", totals.count.value),
                          aggregate->type);

    sql_source *row = tree_source(e->memory, SOURCE_ROW, "totals", (sql_columns){0});
    LIST_PUSH(e->memory, row->columns, (sql_column){"count", BIGINT, false});
    LIST_PUSH(e->memory, row->columns, (sql_column){"sum", totals.total.type, false});
    provide_row(e, row,
                arena_copy(e->memory, (c_value[]){totals.count, totals.total}, 2 * sizeof(c_value)),
                NULL);
    return emit_value(&e->eval,
                      sql_finish_sum(e->memory, aggregate, sql_column_of(e->memory, row, 1),
                                     sql_column_of(e->memory, row, 0)));
}

sql_column aggregate_total_of(const sql_aggregate *aggregate)
{
    sql_column total = total_of(aggregate);

    /* A frame takes terms away, which a total that grows cannot do. */
    if (!sql_aggregate_is_extreme(aggregate->kind) && total.type.kind == TYPE_BLOB)
        total.type = sql_accumulator_type(aggregate->argument->type);
    return total;
}

c_value aggregate_finish(emitter *e, const sql_aggregate *aggregate, c_value count, c_value total)
{
    return finish(e, aggregate, (group_totals){count, total});
}

static void add_seeds(emitter *e, const group_state *state, c_spool groups)
{
    nest seeds = nest_open(e);

    open_operator(&seeds, state->plan->seeds);
    find_group(e, state, groups);
    nest_close(&seeds);
}

c_value *open_aggregate(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const plan_aggregate *plan = &node->aggregate;
    size_t keys = plan->keys.count;
    group_state state = {plan, declare_group(e, plan), local(e, "group"),
                         .seen = ARENA_ARRAY(e->memory, c_spool, plan->aggregates.count),
                         .pieces = ARENA_ARRAY(e->memory, c_spool, plan->aggregates.count)};
    /* Without keys, this names the one group. */
    c_spool groups =
        keys ? declare_spool(e, "groups") : (c_spool){local(e, "groups"), holder_declare(e)};

    state.holder = groups.holder;
    state.members = record_values(e->memory, state.record, text(e, "%s->", state.group));
    if (!keys)
        line(e->out, "TENON_LOCAL %s %s = {0}, *%s = &%s;", state.record->type, groups.name,
             state.group, groups.name);
    LIST_EACH (aggregate, plan->aggregates) {
        if (aggregate.distinct) state.seen[aggregate_at] = declare_spool(e, "seen");
        if (sql_aggregate_collects(aggregate.kind))
            state.pieces[aggregate_at] = declare_spool(e, "pieces");
    }
    nest rows = nest_open(e);
    open_operator(&rows, node->input);
    if (keys) find_group(e, &state, groups);
    add_row(e, &state);
    nest_close(&rows);
    if (plan->seeds) add_seeds(e, &state, groups);
    for (size_t i = 0; i < plan->aggregates.count; i++)
        if (state.pieces[i].name) join_pieces(e, &plan->aggregates.items[i], state.pieces[i]);

    const c_value *members =
        keys ? nest_over_spool(loops, groups, state.record)
             : record_values(e->memory, state.record, text(e, "%s.", groups.name));
    c_value *columns =
        arena_copy(e->memory, members, state.record->members.count * sizeof *members);
    LIST_EACH (aggregate, plan->aggregates)
        columns[keys + aggregate_at] =
            finish(e, &aggregate, totals_of(plan, members, aggregate_at));
    provide_row(e, plan->group, columns, NULL);
    return NULL;
}
