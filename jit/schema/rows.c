/* Whether a table keeps its rows, and if not, what each of its columns is made from. */
#include "compiler/bind/bind.h"
#include "compiler/parse/names.h"
#include "compiler/parse/path.h"
#include "compiler/plan/layout.h"
#include "compiler/plan/meaning.h"
#include "jit/schema/lineage.h"

#include <string.h>

/* ---- Enums whose values change ---- */

/* The part's enum of this type, if it follows the one that `before` is of. */
static const successor *changed_enum(const lineage *self, data_type before, data_type now)
{
    if (type_element(now).kind != TYPE_ENUM || before.kind != now.kind ||
        before.precision == now.precision)
        return NULL;
    LIST_EACH (one, self->all) {
        if (one.declared.kind != DECLARED_ENUM || &one.declared.labels->labelled != now.labelled)
            continue;
        bool follows =
            one.former &&
            catalog_enum_type(one.former->piece.declared.labels).precision == before.precision;

        if (follows || type_same_enum(before, now)) return &self->all.items[one_at];
    }
    return NULL;
}

/* The enum as the rows know it, if its labels are being renamed; or NULL. */
static const catalog_enum *renamed_enum(const successor *table, const successor *type,
                                        data_type before)
{
    if (type->edit)
        return type->edit->renames_labels && type->former ? type->former->piece.declared.labels
                                                          : NULL;
    /* A temporary table follows in a revision of its own, which has no edit of the enum. */
    if (!table->edit || !table->edit->renames_labels) return NULL;
    LIST_EACH (known, table->former->part->model->enums)
        if (&known->labelled == before.labelled &&
            known->labels.count == type->declared.labels->labels.count)
            return known;
    return NULL;
}

/* The labels in `texts`, an expression, as they are called now. `former` may be NULL. */
static const char *with_new_labels(arena *memory, const catalog_enum *former,
                                   const catalog_enum *now, const char *texts, bool is_array)
{
    if (!former) return texts;
    LIST_EACH (label, former->labels) {
        const char *before = sql_quote(memory, label.text, '\'');
        const char *after = sql_quote(memory, now->labels.items[label_at].text, '\'');

        if (strcmp(before, after) == 0) continue;
        texts = is_array ? arena_format(memory, "array_replace(%s, %s, %s)", texts, before, after)
                         : arena_format(memory, "case %s when %s then %s else %s end", texts,
                                        before, after, texts);
    }
    return texts;
}

static sql_text relabel(const lineage *self, const successor *table, sql_column before,
                        sql_column now)
{
    const successor *type = changed_enum(self, before.type, now.type);
    const char *brackets = type_is_array(now.type) ? "[]" : "";
    arena *memory = self->memory;

    if (!type) return (sql_text){0};
    const char *texts =
        arena_format(memory, "%s::text%s", sql_quote_name(memory, before.name), brackets);

    texts = with_new_labels(memory, renamed_enum(table, type, before.type), type->declared.labels,
                            texts, *brackets);
    const char *text = arena_format(
        memory, "(%s)::%s%s", texts,
        sql_quote_object(memory, self->part->model, type->declared.name->text), brackets);

    return (sql_text){text, strlen(text), .computed = true, .postgresql_rules = true};
}

/* ---- Columns ---- */

static void find_sources(const lineage *self, successor *table)
{
    const plan_relation *now = table->now, *before = table->before;
    size_t count = now->columns.count;

    table->sources = ARENA_ARRAY(self->memory, size_t, count);
    table->fills = ARENA_ARRAY(self->memory, sql_text, count);
    table->missing = ARENA_ARRAY(self->memory, sql_constant, count);
    for (size_t i = 0; i < count; i++) {
        size_t source = i >= now->shown_count ? PLAN_NONE
                        : table->edit         ? table->edit->sources[i]
                                              : i;

        table->sources[i] = source;
        table->missing[i].null = true;
        if (table->edit && i < now->shown_count) table->fills[i] = table->edit->fills[i];
        if (source != PLAN_NONE && !table->fills[i].text)
            table->fills[i] =
                relabel(self, table, before->columns.items[source], now->columns.items[i]);
    }
    if (plan_has_row_id(now) && plan_has_row_id(before))
        table->sources[now->shown_count] = before->shown_count;
}

/* Whether the rows have this column's values already. It finds the source of a hidden one. */
static bool has_computed(const lineage *self, const successor *table, const sql_computed *wanted)
{
    const sql_table *before = table->before->table;
    size_t *source = &table->sources[wanted->column];
    const char *meaning =
        meaning_of_row_expr(self->memory, table->now->table, wanted->value, table->sources);

    LIST_EACH (known, before->computed) {
        bool is_candidate = wanted->written ? known.written != NULL : known.column == *source;

        for (size_t i = 0; wanted->written && i < wanted->column; i++)
            is_candidate &= table->sources[i] != known.column;
        if (!is_candidate ||
            strcmp(meaning, meaning_of_row_expr(self->memory, before, known.value, NULL)) != 0)
            continue;
        *source = known.column;
        return true;
    }
    return false;
}

/* Whether the rows have all the generated columns, or with `is_hidden` all those of indexes. */
static bool has_all_computed(const lineage *self, const successor *table, bool is_hidden)
{
    bool has_all = true;

    LIST_EACH (computed, table->now->table->computed)
        if ((computed.written != NULL) == is_hidden)
            has_all &= has_computed(self, table, &computed);
    return has_all;
}

/* Whether no declared column needs a value of its own in each row. */
static bool has_values(const lineage *self, const successor *table)
{
    bool has_all = true;

    LIST_EACH (value, table->now->table->defaults) {
        bool is_added = table->sources[value_at] == PLAN_NONE;

        has_all &= !table->fills[value_at].text;
        if (is_added && !(table->edit && table->edit->missing))
            has_all &= value && !tree_is_random(value);
    }
    return has_all && has_all_computed(self, table, false);
}

/* Whether the declared columns and the row id are all former ones, with their types and key. */
static bool copies_columns(const successor *table)
{
    const plan_relation *now = table->now, *before = table->before;
    const plan_index *key = now->indexes.items[0], *former_key = before->indexes.items[0];

    for (size_t i = 0; i < now->shown_count + plan_has_row_id(now); i++)
        if (table->sources[i] == PLAN_NONE ||
            !type_equal(now->columns.items[i].type, before->columns.items[table->sources[i]].type))
            return false;
    if (key->parts.count != former_key->parts.count) return false;
    LIST_EACH (part, key->parts)
        if (table->sources[part.column] != former_key->parts.items[part_at].column) return false;
    return true;
}

/* Whether recovery and replicas would compute the same values as this connection does now. */
static bool computes_alike_anywhere(const lineage *self, const successor *table)
{
    if (self->edits->is_proven) return true;
    LIST_EACH (computed, table->now->table->computed)
        if (!sql_is_pure(self->memory, self->part->planned->plan->bound, computed.value))
            return false;
    return true;
}

static bool has_same_identity(const lineage *self, const successor *table)
{
    return strcmp(meaning_of_index(self->memory, table->now->indexes.items[0]),
                  meaning_of_index(self->memory, table->before->indexes.items[0])) == 0;
}

/* Rewriting no rows costs nothing, and leaves the table with its natural layout. */
static bool is_better_rewritten(const lineage *self, const successor *table)
{
    bool has_other_columns = table->now->columns.count != table->before->columns.count;

    LIST_EACH (column, table->now->columns)
        has_other_columns = has_other_columns || table->sources[column_at] != column_at ||
                            column.nullable != table->before->columns.items[column_at].nullable;
    return has_other_columns && !self->edits->is_proven &&
           tenon_relation_is_empty(self->conn, (uint32_t)table->before->id);
}

void rows_decide(lineage *self, successor *table)
{
    find_sources(self, table);
    bool has_declared = !(table->edit && table->edit->rewrites) && has_values(self, table);
    bool has_hidden = has_declared && has_all_computed(self, table, true);

    table->keeps_rows = has_hidden &&
                        plan_continue_layout(self->part->memory, table->now, table->before,
                                             table->sources, table->missing) &&
                        has_same_identity(self, table) && !is_better_rewritten(self, table);
    table->keeps_values = has_declared && !has_hidden && copies_columns(table) &&
                          computes_alike_anywhere(self, table);
    if (!table->keeps_rows) table->now->layout = NULL;
}
