/* A foreign key's flagged scans, each a function of the changed row: its checks and its actions. */
#include "compiler/emit/write/trigger.h"

/* How often a statement may rewrite a row for each of its keys, as changes arrive by other paths.
 */
enum { REWRITES_PER_KEY = 32 };

static size_list columns_of(emitter *e, const catalog_key_parts *parts)
{
    size_list columns = {0};

    LIST_EACH (part, *parts) LIST_PUSH(e->memory, columns, part.column);
    return columns;
}

static const char *key_columns(emitter *e, const plan_relation *relation,
                               const catalog_key_parts *parts)
{
    bool *columns = ARENA_ARRAY(e->memory, bool, relation->columns.count);

    LIST_EACH (part, *parts) columns[part.column] = true;
    return unit_columns(e->unit, relation, columns);
}

static void emit_violation(emitter *e, const plan_key_scan *scan, const char *row,
                           const char *condition)
{
    const plan_relation *relation = scan->row->relation;

    line(e->out, "if (%s) return tenon_key_violation(conn, %s, %s, %s, %s, %s, %s);", condition,
         relation_id(e, relation), row, key_columns(e, relation, scan->row_parts),
         quoted(e, scan->key->name.text), quoted(e, scan->other->relation->name),
         c_boolean(scan->role == KEY_FIND_ORPHANS));
}

/* NULL unless the scan is a cascade of an ordered statement. */
static const plan_firing *firing_of(const plan_key_scan *scan)
{
    return scan->action && trigger_is_ordered(scan->action->write.firing)
               ? scan->action->write.firing
               : NULL;
}

static void update_child(nest *children, const plan_key_scan *scan, old_row child)
{
    emitter *e = children->e;
    const sql_columns *columns = &child.relation->columns;
    c_value *values = ARENA_ARRAY(e->memory, c_value, columns->count);
    const c_value *parent = stored_values(e, scan->row->relation, "after");
    bool takes_key = scan->role == KEY_CASCADE_UPDATE && scan->key->on_update == ACTION_CASCADE;

    for (size_t i = 0; takes_key && i < scan->key->parts.count; i++) {
        size_t column = scan->key->parts.items[i].column;
        values[column] = emit_cast(&e->eval, parent[scan->key->parent_parts.items[i].column],
                                   columns->items[column].type);
    }
    provide_row(e, scan->action->write.row, values, NULL);
    emit_update(children, child, &scan->action->write.set);
}

/*
 * Another action of this round may have written the child already. An ordered cascade reads the
 * result of that, and so must leave alone a child that has just followed another parent to this
 * key.
 */
static void require_due(nest *children, const plan_key_scan *scan, const char *image)
{
    emitter *e = children->e;
    const plan_relation *child = scan->other->relation;

    if (!firing_of(scan))
        nest_require(children, text(e, "tenon_catch_up(conn, &%s)", image));
    else if (scan->role == KEY_CASCADE_UPDATE)
        nest_require(children,
                     text(e, "!tenon_changed(conn, %s, %s.record, round, %s)",
                          relation_id(e, child), image, key_columns(e, child, scan->other_parts)));
    if (scan->role == KEY_CASCADE_UPDATE)
        line(e->out, "TENON_TRY(tenon_check_settles(conn, &%s, %zu, %s));", image,
             REWRITES_PER_KEY * scan->key->child->foreign_keys.count,
             quoted(e, scan->key->name.text));
}

static void act_on_children(emitter *e, const plan_key_scan *scan, const char *sink)
{
    nest children = nest_open(e);
    old_row child = {scan->other->relation, .firing = firing_of(scan)};

    nest_flag(&children, sink);
    open_operator(&children, scan->action->input);
    e->flagged.sink = NULL;
    child.image = binding_of(e, scan->other)->image;
    require_due(&children, scan, child.image);
    if (child.firing || scan->action->kind != PLAN_DELETE) {
        const char *row = local(e, "latest");

        declare_row(e, child.relation, row, child.image);
        child.columns = stored_values(e, child.relation, row);
    }
    if (scan->action->kind == PLAN_DELETE)
        emit_delete(&children, child);
    else
        update_child(&children, scan, child);
    nest_close(&children);
}

static void emit_action(emitter *e, const plan_key_scan *scan, const char *sink)
{
    const plan_firing *firing = firing_of(scan);

    e->as_of = firing ? "start" : "round";
    if (firing) line(&e->head, "TENON_LOCAL const size_t start = conn->write_count;");
    if (firing) trigger_begin_statement(e, firing);
    act_on_children(e, scan, sink);
    if (firing) trigger_end_statement(e, firing);
}

/* A key with a null matches nothing. Under `match full`, a child's must then be all null. */
static void emit_null_key(emitter *e, const plan_key_scan *scan, const char *row,
                          const c_value *values)
{
    const char *any_null = NULL;
    buffer has_value = {.memory = e->memory};

    LIST_EACH (part, *scan->row_parts) {
        const char *null = values[part.column].null;

        any_null = expression_either_null(&e->eval, any_null, null);
        buffer_printf(&has_value, "%s%s", part_at ? " || " : "",
                      null ? expression_not(&e->eval, null) : C_TRUE);
    }
    if (any_null && scan->key->match_full && scan->role == KEY_FIND_PARENT)
        emit_violation(e, scan, row, text(e, "%s && (%s)", any_null, has_value.data));
    if (any_null) line(e->out, "if (%s) return TENON_OK;", any_null);
}

static const char *define_scan(unit *owner, const plan_key_scan *scan, const char *definition)
{
    static const char *const stems[] = {"on_delete", "on_update", "find_parent", "find_orphans"};
    static const char *const purposes[] = {"acts on the children of a deleted row",
                                           "acts on the children of a row whose key changed",
                                           "finds the parent of a new or changed row",
                                           "finds that a key which is gone has no children"};
    const char *name = unit_define(owner, definition,
                                   text(owner, "%s_%s", stems[scan->role], scan->key->name.text));
    const char *type = unit_relation(owner, scan->row->relation)->row.type;
    emitter *e = function_begin(owner);
    const char *row = local(e, "%s", scan->row->alias);
    const char *parameters = text(e, "const %s *%s", type, row);
    const c_value *values = stored_values(e, scan->row->relation, row);
    nest scope = nest_open(e);

    provide_row(e, scan->row, values, NULL);
    emit_null_key(e, scan, row, values);
    const char *sink = unit_sink(owner, "foreign key", scan->key->name.text);

    if (scan->action) {
        parameters = text(e, "%s, const %s *after, size_t round%s", parameters, type,
                          firing_of(scan) ? TRIGGER_PARAMETERS : "");
        emit_action(e, scan, sink);
    } else {
        nest_flag(&scope, sink);
        const char *found = emit_lookup(e, scan->match, NULL).value;
        emit_violation(e, scan, row, scan->role == KEY_FIND_PARENT ? text(e, "!%s", found) : found);
    }
    nest_close(&scope);
    function_end_ok(e,
                    text(e, "Foreign key \"%s\" %s.", scan->key->name.text, purposes[scan->role]),
                    name, parameters);
    return name;
}

static const char *scan_function(emitter *e, const plan_key_scan *scan)
{
    const char *definition = text(e, "key %zu %d %p %s", scan->key->child->id.number, scan->role,
                                  (const void *)firing_of(scan), scan->key->name.text);
    const char *name = unit_find(e->unit, definition);

    return lifetime_call(e, name ? name : define_scan(e->unit, scan, definition));
}

/* Unless the key says `restrict`, its children may stay if another row has taken the key. */
static void emit_orphan_check(emitter *e, const plan_key_scan *scan, const char *condition,
                              catalog_action action)
{
    nest gone = nest_open(e);

    open_block(e->out, "if (%s)", condition);
    if (scan->no_successor && (action != ACTION_RESTRICT || scan->at_commit)) {
        provide_row(e, scan->row, stored_values(e, scan->row->relation, "before"), NULL);
        nest_require(&gone, emit_condition(&e->eval, scan->no_successor));
    }
    line(e->out, "TENON_TRY(%s(conn, before));", scan_function(e, scan));
    nest_close(&gone);
}

/* As in PostgreSQL, a referenced key changes when a zero changes its sign, a numeric its scale
 * or a citext its case. */
static const char *key_differs(emitter *e, const plan_key_scan *scan)
{
    size_list columns = columns_of(e, scan->row_parts);
    const c_value *before = stored_values(e, scan->row->relation, "before");
    const c_value *after = stored_values(e, scan->row->relation, "after");
    const char *differ = rows_differ(e, before, after, &columns);

    LIST_EACH (column, columns) {
        data_type type = before[column].type;

        if (scan->role != KEY_FIND_PARENT &&
            (type_is_float(type) || type_is_numeric(type) || type.kind == TYPE_CITEXT ||
             type.kind == TYPE_INTERVAL))
            differ =
                text(e, "(%s || %s(%s, %s))", differ,
                     type_is_float(type) ? "tenon_float_opposite_zeros" : "!tenon_text_equal",
                     c_or_zero(e->memory, before[column]), c_or_zero(e->memory, after[column]));
    }
    return differ;
}

/* PostgreSQL's cascade is a trigger, which shows in pg_trigger_depth() of those that it fires. */
static void emit_cascade(emitter *e, const plan_key_scan *scan, const char *condition)
{
    const char *function = scan_function(e, scan);

    if (!firing_of(scan)) {
        line(e->out, "if (%s) TENON_TRY(%s(conn, before, after, round));", condition, function);
        return;
    }
    const char *status = local(e, "status");

    open_block(e->out, "if (%s)", condition);
    line(e->out, "conn->trigger_depth++;");
    line(e->out, "tenon_status %s = %s(conn, before, after, round" TRIGGER_ARGUMENTS ");", status,
         function);
    line(e->out, "conn->trigger_depth--;");
    line(e->out, "TENON_TRY(%s);", status);
    close_block(e->out);
}

void emit_key_scan(emitter *e, const plan_key_scan *scan, const plan_effect *effect)
{
    const char *differ = key_differs(e, scan);
    const char *deleted = "before && !after", *rekeyed = text(e, "before && after && %s", differ);
    nest due = nest_open(e);

    if (scan->at_commit || scan->unless_deferred)
        open_block(e->out, "if (%stenon_is_deferred(conn, %zu, %s))", scan->at_commit ? "" : "!",
                   scan->key->timing.number, c_boolean(scan->key->timing.deferred));
    switch (scan->role) {
    case KEY_CASCADE_DELETE:
    case KEY_CASCADE_UPDATE:
        emit_cascade(e, scan, scan->role == KEY_CASCADE_DELETE ? deleted : rekeyed);
        break;
    case KEY_FIND_PARENT:
        line(e->out, "if (after%s) TENON_TRY(%s(conn, after));",
             effect->sets ? text(e, " && (!before || %s)", differ) : "", scan_function(e, scan));
        break;
    case KEY_FIND_ORPHANS:
        if (scan->after_delete) emit_orphan_check(e, scan, deleted, scan->key->on_delete);
        if (scan->after_update) emit_orphan_check(e, scan, rekeyed, scan->key->on_update);
        break;
    }
    nest_close(&due);
}
