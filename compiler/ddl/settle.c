/* The choices that need the whole dump: names, the sizes of decimals, and what partitions add. */
#include "compiler/ddl/reader.h"

#include "catalog/base/source.h"
#include "compiler/parse/names.h"

#include <inttypes.h>
#include <string.h>

enum { SUFFIX_BYTES = 8 };

/* ---- Names ---- */

static size_t count_named(const ddl_schema *schema, const char *name, bool settled)
{
    size_t count = 0;

    LIST_EACH (relation, schema->relations) {
        const char *other = settled ? relation->name : relation->original.name;

        count += other && strcmp(other, name) == 0;
    }
    return count;
}

static bool keeps_name(const ddl_schema *schema, const ddl_relation *relation)
{
    ddl_name name = relation->original;

    if (count_named(schema, name.name, true)) return false;
    return strcmp(name.schema, "public") == 0 || count_named(schema, name.name, false) == 1;
}

static void rename_relation(ddl_schema *schema, ddl_relation *relation)
{
    const char *shown = ddl_show_name(schema->memory, relation->original);
    char *stem = arena_string(
        schema->memory, shown,
        source_valid_prefix(shown, strnlen(shown, CATALOG_MAX_NAME_BYTES - SUFFIX_BYTES)));
    const char *name = stem;

    for (char *at = stem; (at = strchr(at, '.'));) *at = '_';
    for (int number = 2; count_named(schema, name, true); number++)
        name = arena_format(schema->memory, "%s_%d", stem, number);
    relation->name = name;
    if (!relation->whole)
        ddl_remark(schema, relation->part.line, "%s is named \"%s\"", relation->part.what, name);
}

/* ---- Columns ---- */

static const char *enum_condition(arena *memory, const ddl_user_type *type, const char *column)
{
    buffer out = {.memory = memory};

    buffer_printf(&out, "%s %s", column, type->labels.count ? "in (" : "is null");
    LIST_EACH (label, type->labels)
        buffer_printf(&out, "%s%s", sql_quote(memory, label, '\''),
                      label_at + 1 < type->labels.count ? ", " : ")");
    return buffer_string(&out);
}

static const char *domain_condition(arena *memory, const char *text, const char *column)
{
    scanned_text source = {memory, text, .size = strlen(text)};
    buffer out = {.memory = memory};
    size_t at = tokens_at(&source, 0);

    LIST_EACH (token, source.tokens) {
        if (token.kind != TOKEN(VALUE_P)) continue;
        buffer_printf(&out, "%.*s%s", (int)(token.start - at), text + at, column);
        at = token.end;
    }
    buffer_printf(&out, "%s", text + at);
    return buffer_string(&out);
}

static void add_type_checks(ddl_schema *schema, ddl_relation *table, const ddl_column *column)
{
    arena *memory = schema->memory;
    ddl_item check = {.part.line = column->line, .kind = DDL_CHECK};

    for (const ddl_user_type *type = column->type.user; type; type = type->base.user) {
        const char *name = sql_quote_if_needed(memory, column->name);

        if (type->is_enum) {
            check.sql = (ddl_sql){.text = enum_condition(memory, type, name)};
            ddl_add_item(schema, table, check);
        }
        LIST_EACH (condition, type->checks) {
            check.sql = condition;
            check.sql.text = domain_condition(memory, condition.text, name);
            ddl_add_item(schema, table, check)->part.what =
                arena_format(memory, "a check of domain \"%s\" on column \"%s\" of %s",
                             type->name.name, column->name, table->part.what);
        }
    }
}

static void admit_nulls(ddl_schema *schema, const ddl_relation *table, ddl_column *column)
{
    if (column->not_null || column->sequence)
        ddl_remark(schema, column->line,
                   "column \"%s\" of %s has nulls, so it may be null and has no identity",
                   column->name, table->part.what);
    column->not_null = false;
    column->sequence = NULL;
    LIST_EACH (item, table->items)
        if (item->key_kind == INDEX_PRIMARY && catalog_has_part(&item->parts, column->name))
            ddl_leave_out(schema, &item->part, "some rows have a null in it");
}

static void settle_identity(ddl_schema *schema, const ddl_relation *table, ddl_column *column)
{
    ddl_sequence *sequence = column->sequence;
    int64_t largest = column->survey.largest;

    if (++sequence->users > 1)
        ddl_remark(
            schema, column->line,
            "column \"%s\" of %s gets numbers of its own, and no longer shares sequence \"%s\"",
            column->name, table->part.what, sequence->name.name);
    if (sequence->step > 0 && sequence->next > 0 && sequence->next - 1 > largest)
        largest = column->last_id = sequence->next - 1;
    if (sequence->step != 1 || sequence->next < 1)
        ddl_remark(schema, sequence->line,
                   "sequence \"%s\" would go on at %" PRId64 " in steps of %" PRId64
                   "; column \"%s\" of %s goes on after %" PRId64 " in steps of 1",
                   sequence->name.name, sequence->next, sequence->step, column->name,
                   table->part.what, largest);
}

static void translate(ddl_schema *schema, ddl_part *part, ddl_sql *sql, ddl_sql_role role,
                      ddl_relation *owner)
{
    const char *cause,
        *translated = ddl_translate(schema, schema->memory, sql, role, owner, &cause);

    if (translated)
        sql->text = translated;
    else
        ddl_leave_out(schema, part, cause);
}

static void settle_column(ddl_schema *schema, ddl_relation *table, ddl_column *column)
{
    arena *memory = schema->memory;
    ddl_type type = column->type;

    if (type.is_foreign) LIST_PUSH(memory, table->foreign, column->name);
    if (ddl_is_enum(type)) LIST_PUSH(memory, table->unordered, column->name);
    if (type.is_foreign && type.spelling)
        ddl_remark(schema, column->line,
                   "column \"%s\" of %s has the %stype %s, and is kept and compared as text",
                   column->name, table->part.what, strchr(type.spelling, '[') ? "array " : "",
                   type.spelling);
    if (column->survey.has_null) admit_nulls(schema, table, column);
    if (column->sequence) settle_identity(schema, table, column);
    add_type_checks(schema, table, column);
    if (!column->default_value.text) return;
    column->default_part =
        (ddl_part){.line = column->default_value.line,
                   .what = arena_format(memory, "the default of column \"%s\" of %s", column->name,
                                        table->part.what)};
    translate(schema, &column->default_part, &column->default_value, ROLE_VALUE, NULL);
}

/* ---- Partitions ---- */

static bool is_same_item(const ddl_item *a, const ddl_item *b)
{
    if (a->kind != b->kind || a->key_kind != b->key_kind || a->parts.count != b->parts.count)
        return false;
    LIST_EACH (part, a->parts)
        if (strcmp(part.name.text, b->parts.items[part_at].name.text) != 0) return false;
    return a->kind != DDL_CHECK || strcmp(a->sql.text, b->sql.text) == 0;
}

static void fold_partition(ddl_schema *schema, ddl_relation *partition)
{
    const ddl_relation *whole = partition->whole;

    while (whole->whole) whole = whole->whole;
    ddl_remark(schema, partition->part.line, "%s is a partition: its rows go into %s",
               partition->part.what, whole->part.what);
    partition->part.left_out = true;
    LIST_EACH (item, partition->items) {
        bool shared = false;

        LIST_EACH (other, whole->items) shared |= is_same_item(item, other);
        if (!shared) ddl_leave_out(schema, &item->part, "it is on one partition only");
    }
}

/* ---- The whole ---- */

static void settle_table(ddl_schema *schema, ddl_relation *table)
{
    LIST_EACH (column, table->columns) settle_column(schema, table, column);
    LIST_EACH (item, table->items)
        if (item->kind == DDL_CHECK && !item->part.left_out)
            translate(schema, &item->part, &item->sql, ROLE_CHECK, table);
}

static void list_privileges(ddl_schema *schema)
{
    buffer lines = {.memory = schema->memory};

    LIST_EACH (line, schema->privilege_lines)
        buffer_printf(&lines, "%s%zu", line_at ? ", " : "", line);
    if (lines.size)
        ddl_remark(schema, schema->privilege_lines.items[0],
                   "owners and privileges are left out (line%s %s)",
                   schema->privilege_lines.count > 1 ? "s" : "", buffer_string(&lines));
}

void ddl_settle(ddl_schema *schema)
{
    LIST_EACH (relation, schema->relations)
        if (keeps_name(schema, relation)) relation->name = relation->original.name;
    LIST_EACH (relation, schema->relations) {
        if (!relation->name) rename_relation(schema, relation);
        if (relation->whole) fold_partition(schema, relation);
    }
    LIST_EACH (table, schema->relations)
        if (!table->part.left_out && !table->query.text) settle_table(schema, table);
    LIST_EACH (view, schema->relations)
        if (view->query.text) translate(schema, &view->part, &view->query, ROLE_VIEW, view);
    LIST_EACH (sequence, schema->sequences)
        if (!sequence->users)
            ddl_remark(schema, sequence->line,
                       "sequence \"%s\" is left out: it numbers no integer column",
                       ddl_show_name(schema->memory, sequence->name));
    list_privileges(schema);
}
