/*
 * `rollup`, `cube`, `grouping sets` and grouping(). The select is bound as if it grouped by all of
 * the keys, and by the marks that tell the sets apart, which are columns of a stand-in source.
 * grouping_sets_finish then puts a QUERY_GROUPING_SETS between its rows and its groups.
 */
#include "compiler/tree/grouping_sets.h"

#include "compiler/bind/binder.h"

enum { MOST_SETS = 4096, MOST_CUBE_ELEMENTS = 12, MOST_GROUPING_ARGUMENTS = 31 };

/* Each is a list of positions among the query's keys. */
typedef LIST(size_list) key_sets;

struct select_sets {
    sql_grouping_sets *sets;
    sql_exprs keys;    /* as they were bound, before any was made nullable */
    bool *is_in_all;   /* for each of those */
    sql_source *marks; /* the stand-in */
    key_sets calls;    /* the arguments of each grouping() */
};

/* ---- Listing the sets ---- */

typedef struct set_reader {
    binder *bind;
    scope *in;
    output_list *outputs;
} set_reader;

static size_list joined(arena *memory, const size_list *first, const size_list *second)
{
    size_list both = {0};

    LIST_EACH (key, *first) LIST_PUSH(memory, both, key);
    LIST_EACH (key, *second) LIST_PUSH(memory, both, key);
    return both;
}

static bool add_set(binder *bind, key_sets *sets, size_list set)
{
    if (sets->count == MOST_SETS)
        return binder_error(bind, bind->last, "54001", "GROUP BY may make %d grouping sets at most",
                            MOST_SETS);
    LIST_PUSH(bind->memory, *sets, set);
    return binder_spend(bind, set.count);
}

static bool add_rollup(binder *bind, const key_sets *elements, key_sets *sets)
{
    size_list all = {0};

    LIST_EACH (element, *elements)
        LIST_EACH (key, element) LIST_PUSH(bind->memory, all, key);
    for (size_t i = elements->count; add_set(bind, sets, all);
         all.count -= elements->items[i].count)
        if (i-- == 0) return true;
    return false;
}

static bool add_cube(binder *bind, const key_sets *elements, key_sets *sets)
{
    if (elements->count > MOST_CUBE_ELEMENTS)
        return binder_error(bind, bind->last, "54011", "CUBE is limited to %d elements",
                            MOST_CUBE_ELEMENTS);
    for (size_t left_out = 0; left_out < (size_t)1 << elements->count; left_out++) {
        size_list set = {0};

        LIST_EACH (element, *elements)
            if (!(left_out >> element_at & 1))
                LIST_EACH (key, element) LIST_PUSH(bind->memory, set, key);
        if (!add_set(bind, sets, set)) return false;
    }
    return true;
}

/* Adds the sets that one item of `group by` stands for. */
static bool read_item(const set_reader *self, const parse_node *item, key_sets *sets)
{
    size_list keys = {0};
    key_sets inner = {0};

    if (!NODE_IS(item, GROUPING_SET))
        return group_bind_key(self->bind, self->in, item, self->outputs, &keys) &&
               add_set(self->bind, sets, keys);
    const PgQuery__GroupingSet *node = item->grouping_set;
    bool lists_sets = node->kind == PG_QUERY__GROUPING_SET_KIND__GROUPING_SET_SETS;

    for (size_t i = 0; i < node->n_content; i++)
        if (!read_item(self, node->content[i], lists_sets ? sets : &inner)) return false;
    binder_place(self->bind, node->location);
    if (node->kind == PG_QUERY__GROUPING_SET_KIND__GROUPING_SET_CUBE)
        return add_cube(self->bind, &inner, sets);
    return lists_sets || add_rollup(self->bind, &inner, sets); /* `()` is a rollup of nothing */
}

/* Each set so far, with each of the item's. */
static bool multiply(const set_reader *self, const parse_node *item, key_sets *sets)
{
    key_sets factor = {0}, product = {0};

    if (!read_item(self, item, &factor)) return false;
    LIST_EACH (set, *sets)
        LIST_EACH (more, factor)
            if (!add_set(self->bind, &product, joined(self->bind->memory, &set, &more)))
                return false;
    *sets = product;
    return true;
}

static sql_grouping_sets *tabulate(arena *memory, const key_sets *listed, size_t key_count,
                                   bool is_distinct)
{
    sql_grouping_sets *sets = ARENA_MAKE(memory, sql_grouping_sets, .key_count = key_count);
    string_map seen = {0};

    LIST_EACH (keys, *listed) {
        bool *has_key = ARENA_ARRAY(memory, bool, key_count);
        char *spelling = ARENA_ARRAY(memory, char, key_count + 1);

        LIST_EACH (key, keys) has_key[key] = true;
        for (size_t i = 0; i < key_count; i++) spelling[i] = has_key[i] ? '1' : '0';
        if ((*map_add(memory, &seen, spelling))++ && is_distinct) continue;
        LIST_PUSH(memory, sets->all, (sql_grouping_set){has_key, .is_empty = !keys.count});
    }
    return sets;
}

/* ---- Keys and marks ---- */

static sql_expr *nullable_copy(arena *memory, sql_expr *expr)
{
    if (expr->nullable) return expr;
    sql_expr *copy = arena_copy(memory, expr, sizeof *expr);

    copy->nullable = true;
    return copy;
}

static sql_expr *add_mark(binder *bind, scope *in, const char *name, sql_place at)
{
    sql_source *marks = in->grouping->marks;

    LIST_PUSH(bind->memory, marks->columns, (sql_column){name, PLAIN_TYPE(TYPE_INTEGER), false});
    sql_expr *mark = binder_column(bind, marks, marks->columns.count - 1, at);
    group_add_key(bind, in, mark);
    return mark;
}

static void open_sets(binder *bind, scope *in, sql_grouping_sets *sets)
{
    sql_query *query = in->query;
    select_sets *self = in->grouping =
        ARENA_MAKE(bind->memory, select_sets, .sets = sets,
                   .is_in_all = ARENA_ARRAY(bind->memory, bool, sets->key_count),
                   .marks = binder_source(bind, SOURCE_ROW, "marks", query->at));

    tree_append(bind->memory, &self->keys, &query->keys);
    LIST_EACH (key, self->keys) {
        self->is_in_all[key_at] = true;
        LIST_EACH (set, sets->all) self->is_in_all[key_at] &= set.has_key[key_at];
        if (!self->is_in_all[key_at]) query->keys.items[key_at] = nullable_copy(bind->memory, key);
    }
    add_mark(bind, in, "set", query->at);
    bind->has_grouping_sets = true;
}

bool grouping_sets_are_written(const PgQuery__SelectStmt *select)
{
    for (size_t i = 0; i < select->n_group_clause; i++)
        if (NODE_IS(select->group_clause[i], GROUPING_SET)) return true;
    return false;
}

bool bind_grouping_sets(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                        output_list *outputs)
{
    set_reader reader = {bind, in, outputs};
    key_sets listed = {&(size_list){0}, 1, 1};

    for (size_t i = 0; i < select->n_group_clause; i++)
        if (!multiply(&reader, select->group_clause[i], &listed)) return false;
    if (!binder_spend(bind, listed.count * in->query->keys.count)) return false;
    sql_grouping_sets *sets =
        tabulate(bind->memory, &listed, in->query->keys.count, select->group_distinct);

    if (sets->all.count == 1) return true;
    if (binder_is_for_view(bind)) {
        binder_error(bind, binder_place_of(bind, select->group_clause[0]), "0A000",
                     "a view cannot use ROLLUP, CUBE or GROUPING SETS");
        return binder_hint(bind, "write a UNION ALL with one grouped query for each set");
    }
    open_sets(bind, in, sets);
    return true;
}

bool grouping_sets_all_have(const scope *in, size_t key)
{
    return !in->grouping || key >= in->grouping->keys.count || in->grouping->is_in_all[key];
}

sql_expr *grouping_sets_pad(binder *bind, const scope *in, sql_expr *expr)
{
    if (expr->nullable || expr->kind == SQL_CONSTANT) return expr;
    for (; in; in = in->outer)
        if (in->grouping &&
            !grouping_sets_all_have(in, expression_map_find(&in->key_positions, expr, SIZE_MAX)))
            return nullable_copy(bind->memory, expr);
    return expr;
}

/* ---- grouping() ---- */

static bool lists_equal(const size_list *a, const size_list *b)
{
    if (a->count != b->count) return false;
    LIST_EACH (key, *a)
        if (key != b->items[key_at]) return false;
    return true;
}

static sql_expr *mark_of_call(binder *bind, scope *owner, size_list keys, sql_place at)
{
    select_sets *self = owner->grouping;

    if (!self) return typing_exact_constant(bind->memory, PLAIN_TYPE(TYPE_INTEGER), at, 0);
    LIST_EACH (call, self->calls)
        if (lists_equal(&call, &keys)) return binder_column(bind, self->marks, 1 + call_at, at);
    if (!binder_spend(bind, self->sets->all.count * keys.count + self->calls.count)) return NULL;
    LIST_PUSH(bind->memory, self->calls, keys);
    return add_mark(bind, owner, "grouping", at);
}

sql_expr *bind_grouping(binder *bind, scope *in, const PgQuery__GroupingFunc *call)
{
    sql_place at = binder_place(bind, call->location);
    sql_expr *all = typing_node(bind->memory, SQL_COALESCE, PLAIN_TYPE(TYPE_INTEGER), at, NULL, 0);
    size_list keys = {0};

    if (call->n_args > MOST_GROUPING_ARGUMENTS)
        return binder_error(bind, at, "54000", "GROUPING may have %d arguments at most",
                            MOST_GROUPING_ARGUMENTS);
    if (!bind_expressions(bind, in, call->args, call->n_args, &all->args)) return NULL;
    /* Like an aggregate, it belongs to the innermost query whose rows it reads. */
    scope *owner = group_innermost_read(bind, in, all);
    if (!owner) owner = in;
    if (owner->clause || !owner->query)
        return binder_error(bind, at, "42803", "grouping operations are not allowed in %s",
                            owner->clause ? owner->clause : "this clause");
    size_t count = owner->grouping ? owner->grouping->keys.count : owner->query->keys.count;
    LIST_EACH (arg, all->args) {
        size_t key = expression_map_find(&owner->key_positions, arg, count);

        if (key >= count)
            return binder_error(bind, arg->at, "42803",
                                "arguments to GROUPING must be expressions of the GROUP BY clause");
        LIST_PUSH(bind->memory, keys, key);
    }
    return mark_of_call(bind, owner, keys, at);
}

static void set_marks(arena *memory, const select_sets *self)
{
    sql_grouping_sets *sets = self->sets;

    sets->mark_count = 1 + self->calls.count;
    LIST_EACH (set, sets->all) {
        size_t *marks = ARENA_ARRAY(memory, size_t, sets->mark_count);

        marks[0] = set_at;
        LIST_EACH (call, self->calls)
            LIST_EACH (key, call) marks[1 + call_at] = 2 * marks[1 + call_at] + !set.has_key[key];
        sets->all.items[set_at].marks = marks;
    }
}

/* ---- Finishing ---- */

/* group_finish leaves constants alone, but an output that a set names is null in the others. */
static sql_expr *read_from_group(binder *bind, const scope *in, sql_expr *value)
{
    LIST_EACH (key, in->grouping->keys)
        if (key == value && key->kind == SQL_CONSTANT)
            return binder_column(bind, in->query->group, key_at, value->at);
    return value;
}

typedef LIST(sql_expr **) expression_slots;

/* Where the query has what it computes from each row, for its keys and then its aggregates. */
static expression_slots slots_of(arena *memory, sql_query *query, const sql_source *marks)
{
    expression_slots slots = {0};

    LIST_EACH (key, query->keys)
        if (!tree_is_column(key, marks)) LIST_PUSH(memory, slots, &query->keys.items[key_at]);
    for (size_t i = 0; i < query->aggregates.count; i++) {
        sql_aggregate *aggregate = &query->aggregates.items[i];

        if (aggregate->argument) LIST_PUSH(memory, slots, &aggregate->argument);
        if (aggregate->separator) LIST_PUSH(memory, slots, &aggregate->separator);
        for (size_t key = 0; key < aggregate->order.count; key++)
            LIST_PUSH(memory, slots, &aggregate->order.items[key].key);
    }
    return slots;
}

/* Each key has a column to itself. Other values share one, unless they are random. */
static sql_query *input_for(binder *bind, const scope *in, const expression_slots *slots,
                            size_t *places)
{
    sql_query *input = tree_select(bind->memory, in->query->from, in->query->where);
    expression_map shared = {0};

    input->at = in->query->at;
    LIST_EACH (slot, *slots) {
        const sql_expr *nested =
            rewrite_find_column(bind, *slot, &(sql_sources){&in->grouping->marks, 1, 1});
        size_t place = input->outputs.count;

        if (nested)
            return binder_error(bind, nested->at, "42803",
                                "aggregate function calls cannot be nested");
        if (slot_at >= in->grouping->keys.count && !tree_is_random(*slot))
            place = expression_map_add(bind->memory, &shared, *slot, place);
        if (place == input->outputs.count) tree_output(bind->memory, input, "value", *slot);
        places[slot_at] = place;
    }
    return input;
}

bool grouping_sets_finish(binder *bind, scope *in)
{
    const select_sets *self = in->grouping;
    sql_query *query = in->query;
    expression_slots slots = slots_of(bind->memory, query, self->marks);
    size_t *places = ARENA_ARRAY(bind->memory, size_t, slots.count);
    sql_query *input = input_for(bind, in, &slots, places);

    if (!input) return false;
    sql_query *copies = ARENA_MAKE(bind->memory, sql_query, .kind = QUERY_GROUPING_SETS,
                                   .at = query->at, .left = input, .sets = self->sets);
    LIST_EACH (column, input->columns) LIST_PUSH(bind->memory, copies->columns, column);
    LIST_EACH (column, self->marks->columns) LIST_PUSH(bind->memory, copies->columns, column);
    sql_source *source = source_of_query(bind, copies, "grouping_sets");

    set_marks(bind->memory, self);
    query->from = tree_from(bind->memory, source);
    query->where = NULL;
    LIST_EACH (slot, slots) *slot = binder_column(bind, source, places[slot_at], (*slot)->at);
    LIST_EACH (key, query->keys)
        if (tree_is_column(key, self->marks))
            query->keys.items[key_at] =
                binder_column(bind, source, input->columns.count + key->column, key->at);
    for (size_t i = 0; i < query->columns.count; i++)
        query_set_output(query, i, read_from_group(bind, in, query->outputs.items[i]));
    LIST_EACH (order, query->order)
        query->order.items[order_at].key = read_from_group(bind, in, order.key);
    return true;
}
