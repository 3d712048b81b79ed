/* Writing one row of a table: its checks, its version and its index entries. */
#include "compiler/emit/write/trigger.h"

static c_value emit_next_id(emitter *e, const plan_relation *relation, size_t column)
{
    data_type type = relation->columns.items[column].type;
    const char *id = local(e, "%s", relation->columns.items[column].name);
    size_t sequence = plan_sequence_of(e->unit->plan, relation, column);
    bool is_identity = column < relation->shown_count &&
                       !relation->table->declared->columns.items[column]->rowversion;

    line(e->out, "int64_t %s;", id);
    line(e->out, "TENON_TRY(tenon_next_%s(conn, %zu, &%s));", is_identity ? "value" : "id",
         sequence, id);
    return c_variable(id, NULL, type);
}

bool *emit_assignments(emitter *e, const plan_relation *relation, const sql_assignments *set,
                       c_value *values)
{
    bool *columns = ARENA_ARRAY(e->memory, bool, relation->columns.count);

    LIST_EACH (assignment, *set) {
        columns[assignment.column] = true;
        values[assignment.column] = assignment.value ? emit_value(&e->eval, assignment.value)
                                                     : emit_next_id(e, relation, assignment.column);
    }
    plan_set_computed(relation, columns);
    return columns;
}

/* Returns the error `raised` if `condition` holds, with the row's primary key if it has one. */
static void emit_refusal(emitter *e, const plan_relation *relation, const c_value *values,
                         const char *condition, const char *raised, const char *domain)
{
    const plan_index *identity = relation->indexes.items[0];

    if (domain) raised = text(e, "tenon_blame_domain(conn, %s, %s)", quoted(e, domain), raised);
    if (plan_has_row_id(relation)) {
        line(e->out, "if (%s) return %s;", condition, raised);
        return;
    }
    const char *key = local(e, "refused");
    open_block(e->out, "if (%s)", condition);
    line(e->out, "tenon_value %s[%zu];", key, identity->parts.count);
    LIST_EACH (part, identity->parts)
        emit_box(&e->eval, text(e, "%s[%zu]", key, part_at), values[part.column]);
    line(e->out, "return tenon_blame_key(conn, %s, %s, %s);", relation_id(e, relation), key,
         raised);
    close_block(e->out);
}

void emit_computed(emitter *e, const plan_relation *relation, c_value *values, const bool *set,
                   bool is_hidden)
{
    LIST_EACH (computed, relation->table->computed) {
        if ((computed.written != NULL) != is_hidden || (set && !set[computed.column])) continue;
        provide_row(e, relation->table->row, values, NULL);
        values[computed.column] = emit_value(&e->eval, computed.value);
    }
}

void emit_not_null(emitter *e, const plan_relation *relation, c_value *values, size_t column,
                   const char *domain)
{
    if (!values[column].null) return;
    emit_refusal(e, relation, values, values[column].null,
                 text(e, "tenon_violation(conn, TENON_NOT_NULL_VIOLATION, %s, NULL, %s)",
                      quoted(e, relation->name), quoted(e, relation->columns.items[column].name)),
                 domain);
    values[column].null = NULL;
}

void emit_check(emitter *e, const plan_relation *relation, const c_value *values, size_t check,
                const char *domain)
{
    const sql_table *table = relation->table;
    sql_expr *fails = tree_logic(e->memory, SQL_NOT, table->checks.items[check], NULL);

    emit_refusal(e, relation, values, emit_condition(&e->eval, fails),
                 text(e, "tenon_violation(conn, TENON_CHECK_VIOLATION, %s, %s, NULL)",
                      quoted(e, relation->name), quoted(e, table->check_names.items[check])),
                 domain);
}

static const char *domain_against_nulls(const catalog_column *column)
{
    for (const catalog_domain *domain = column->domain; domain; domain = domain->value->domain)
        if (domain->value->not_null) return column->domain->name.text;
    return NULL;
}

void emit_row_checks(emitter *e, const plan_relation *relation, c_value *values, const bool *set)
{
    emit_computed(e, relation, values, set, false);
    for (size_t i = 0; i < relation->shown_count; i++)
        if (!relation->columns.items[i].nullable)
            emit_not_null(e, relation, values, i,
                          domain_against_nulls(relation->table->declared->columns.items[i]));
    provide_row(e, relation->table->row, values, NULL);
    LIST_EACH (check, relation->table->checks)
        if (!set || plan_sets_check(e->memory, relation, check, set))
            emit_check(e, relation, values, check_at,
                       relation->table->check_domains.items[check_at]);
    emit_computed(e, relation, values, set, true);
}

static void pack_added(emitter *e, const c_member *member, c_value value, const char *packed)
{
    const char *boxed = local(e, "%s", member->column.name);

    if (!member->column.nullable) value.null = NULL;
    e->eval.temporaries += type_is_bytes(member->column.type);
    line(e->out, "tenon_value %s;", boxed);
    emit_box(&e->eval, boxed, c_retyped(value, member->column.type));
    line(e->out, "TENON_TRY(tenon_added_pack(conn, &%s, &%s, &%s));", member->added, boxed, packed);
}

static void list_flag(emitter *e, const c_member *member, c_value value, const char *texts,
                      const char *old)
{
    const char *item = text(e, "%s[%zu]", texts, member->flag_number);

    if (!value.value)
        line(e->out, "%s = tenon_added_packed(&%s, %s.row);", item, member->flag, old);
    else if (value.null)
        line(e->out, "if (%s) %s = TENON_NULL_FLAG;", value.null, item);
}

/*
 * Declares an array of the row's texts, and returns it with its length, as two arguments. An added
 * column or flag without a value keeps the one in the tenon_image that `old` names.
 */
static const char *list_texts(emitter *e, const c_record *record, const c_value *values,
                              const char *old)
{
    if (!record->text_count) return "NULL, 0";
    const char *texts = local(e, "texts");

    line(e->out, "tenon_text %s[%zu]%s;", texts, record->text_count,
         record->base ? " = {{0}}" : "");
    LIST_EACH (member, record->members) {
        c_value value = values[member_at];

        if (member.flag) list_flag(e, &member, value, texts, old);
        if (member.name) continue;
        const char *item = text(e, "%s[%zu]", texts, member.text_number);

        if (!member.added) {
            if (!member_is_nullable(&member)) value.null = NULL;
            line(e->out, "%s = %s;", item,
                 value.value ? c_or_zero(e->memory, value) : c_type_of(member.column.type)->zero);
        } else if (value.value) {
            pack_added(e, &member, value, item);
        } else {
            line(e->out, "%s = tenon_added_packed(&%s, %s.row);", item, member.added, old);
        }
    }
    return text(e, "%s, %zu", texts, record->text_count);
}

void emit_fill(emitter *e, const plan_relation *relation, const char *row, const c_value *values,
               const char *set_texts)
{
    const c_record *record = &unit_relation(e->unit, relation)->row;

    assign_item(e, record, row, values);
    if (!record->text_count) return;
    const char *texts = list_texts(e, record, values, NULL);

    line(e->out, "TENON_TRY(%s(conn, %s->texts, %s));", set_texts, row, texts);
}

static void set_version_texts(emitter *e, const c_record *record, const char *row,
                              const char *texts)
{
    const char *place =
        text(e, record_is_extended(record) ? "(uint8_t *)(%s + 1)" : "%s->texts", row);

    line(e->out, "TENON_TRY(tenon_set_texts(conn, %s, %s));", place, texts);
}

static void add_entry(emitter *e, const plan_index *index, const c_value *row)
{
    const char *key = emit_row_key(e, index, row);

    line(e->out, "TENON_TRY(tenon_index_add(conn, %s, %s));", unit_index(e->unit, index),
         key_words(e, key));
}

c_value *emit_insert(emitter *e, const plan_relation *relation, c_value *values)
{
    const c_relation *names = unit_relation(e->unit, relation);

    if (plan_has_row_id(relation) && !values[relation->shown_count].value)
        values[relation->shown_count] = emit_next_id(e, relation, relation->shown_count);
    const char *texts = list_texts(e, &names->row, values, NULL);
    const char *call = record_is_extended(&names->row)
                           ? text(e, "tenon_insert_extended(conn, %s, sizeof(%s), %s)",
                                  names->number, names->row.type, texts)
                           : text(e, "tenon_insert(conn, %s, %s, %s)", names->number,
                                  record_extent(e->memory, &names->row), texts);
    const char *row = emit_allocation(e, names->row.type, local(e, "new_%s", relation->name), call);
    c_value *inserted = stored_values(e, relation, row);

    assign_item(e, &names->row, row, values);
    if (names->row.text_count) set_version_texts(e, &names->row, row, texts);
    LIST_EACH (index, relation->indexes) add_entry(e, index, inserted);
    return inserted;
}

const char *rows_differ(emitter *e, const c_value *a, const c_value *b, const size_list *columns)
{
    buffer same = {.memory = e->memory};

    LIST_EACH (column, *columns)
        buffer_printf(&same, "%s%s", column_at ? " && " : "",
                      c_compare(&e->eval, a[column], SQL_NOT_DISTINCT, b[column]));
    return expression_not(&e->eval, text(e, "(%s)", buffer_string(&same)));
}

static size_list columns_set(emitter *e, const plan_index *index, const bool *set)
{
    size_list columns = {0};

    LIST_EACH (part, index->parts)
        if (set[part.column]) LIST_PUSH(e->memory, columns, part.column);
    return columns;
}

/* An old version must own the texts of the entries that it takes away when it is freed. */
static bool needs_new_texts(const plan_relation *relation, const bool *set)
{
    for (size_t column = 0; column < relation->columns.count; column++)
        if (set[column] && plan_lies_in_texts(relation, column)) return true;
    LIST_EACH (index, relation->indexes)
        LIST_EACH (part, index->parts)
            if (plan_lies_in_texts(relation, part.column) && plan_sets_index(index, set))
                return true;
    return false;
}

/* Returns a new version of the row in `image`, with the `values` of the columns that are `set`. */
static const char *emit_draft(emitter *e, const plan_relation *relation, const char *image,
                              const c_value *values, const bool *set)
{
    const c_relation *names = unit_relation(e->unit, relation);
    const c_record *record = &names->row;
    bool new_texts = needs_new_texts(relation, set), is_extended = record_is_extended(record);
    c_value *assigned = ARENA_ARRAY(e->memory, c_value, relation->columns.count);

    LIST_EACH (column, relation->columns)
        if (set[column_at] ||
            (new_texts && type_is_bytes(column.type) && !plan_is_added(relation, column_at)))
            assigned[column_at] = values[column_at];
    /* The size of a version that becomes extended depends on its texts. */
    const char *texts =
        new_texts && is_extended ? list_texts(e, record, assigned, image) : "NULL, 0";
    const char *call = is_extended ? text(e, "tenon_draft_extended(conn, %s, &%s, sizeof(%s), %s)",
                                          names->number, image, record->type, texts)
                                   : text(e, "tenon_draft(conn, %s, &%s, %s)", names->number, image,
                                          record_extent(e->memory, record));
    const char *row = emit_allocation(e, record->type, local(e, "new_%s", relation->name), call);

    assign_item(e, record, row, assigned);
    if (new_texts)
        set_version_texts(e, record, row,
                          is_extended ? texts : list_texts(e, record, assigned, image));
    return row;
}

static void emit_await(emitter *e, old_row old)
{
    line(e->out, "TENON_TRY(tenon_await(conn, %s, &%s));", relation_id(e, old.relation), old.image);
}

c_value *emit_update(nest *rows, old_row old, const sql_assignments *set)
{
    emitter *e = rows->e;
    const plan_relation *relation = old.relation;
    c_value *values = arena_copy(e->memory, old.columns, relation->columns.count * sizeof *values);

    emit_await(e, old);
    bool *changed = emit_assignments(e, relation, set, values);

    trigger_before_row(rows, old.firing, old.columns, values);
    for (size_t i = 0; old.firing && old.firing->sets && i < relation->shown_count; i++)
        changed[i] |= old.firing->sets[i];
    plan_set_computed(relation, changed);
    emit_row_checks(e, relation, values, changed);

    const char *row = emit_draft(e, relation, old.image, values, changed);
    line(e->out, "TENON_TRY(tenon_publish(conn));");

    c_value *updated = stored_values(e, relation, row);
    LIST_EACH (index, relation->indexes) {
        size_list columns = columns_set(e, index, changed);

        if (!columns.count) continue;
        open_block(e->out, "if (%s)", rows_differ(e, old.columns, updated, &columns));
        add_entry(e, index, updated);
        close_block(e->out);
    }
    trigger_after_row(e, old.firing, old.columns, updated);
    return updated;
}

void emit_delete(nest *rows, old_row old)
{
    emitter *e = rows->e;

    if (trigger_precedes_row(old.firing)) emit_await(e, old);
    trigger_before_row(rows, old.firing, old.columns, NULL);
    line(e->out, "TENON_TRY(tenon_delete(conn, %s, &%s));", relation_id(e, old.relation),
         old.image);
    trigger_after_row(e, old.firing, old.columns, NULL);
}
