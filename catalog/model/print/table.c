/*
 * Tables and views. A name that validation would make up is left out, and a key of one column is
 * written on that column wherever that keeps the order of the table's keys.
 */
#include "catalog/model/print/printer.h"

#include "catalog/model/schema.h"
#include "catalog/model/sequence.h"
#include "catalog/model/trigger.h"

#include <string.h>
#include <strings.h>

static void print_name_option(buffer *out, catalog_name name, naming_recipe recipe)
{
    if (!naming_is_default(out->memory, name, recipe)) printer_head(out, ", name =", name.text);
}

/* ---- Keys ---- */

/* An expression is in parentheses if it could be mistaken for a name, or for having a direction. */
static const char *part_text(arena *memory, const catalog_key_part *part)
{
    const char *text = part->name.text, *last = strrchr(text, ' ');
    bool is_clear = catalog_reads_as_expression(text) &&
                    !(last && (!strcasecmp(last, " asc") || !strcasecmp(last, " desc")));

    return !part->expression.text || is_clear ? text : arena_format(memory, "(%s)", text);
}

static void print_parts(buffer *out, const catalog_key_parts *parts, bool ordered)
{
    LIST_EACH (part, *parts) {
        /* Only a name with a space could be mistaken for a name and a direction. */
        bool spaced = ordered && !part.expression.text && strpbrk(part.name.text, " \t\n");
        const char *direction = part.descending ? " desc" : spaced ? " asc" : "";

        if (part_at) buffer_printf(out, ", ");
        printer_quoted(out,
                       arena_format(out->memory, "%s%s", part_text(out->memory, &part), direction));
    }
}

static const char *timing_option(catalog_timing timing)
{
    return timing.deferred ? ", deferred = true" : timing.deferrable ? ", deferrable = true" : "";
}

static const char *index_word(const catalog_index *index)
{
    return index->kind == INDEX_PRIMARY  ? "primary_key"
           : index->kind == INDEX_UNIQUE ? "unique"
                                         : "index";
}

static void print_index_remarks(buffer *out, const catalog_index *index)
{
    if (index->is_bare && catalog_can_constrain(index)) buffer_printf(out, ", constraint = false");
    if (index->is_inert) buffer_printf(out, ", built = false");
    if (index->method) printer_head(out, ", using =", index->method);
    LIST_EACH (name, index->classes) printer_head(out, name_at ? "," : ", classes = {", name);
    if (index->classes.count) buffer_printf(out, " }");
    LIST_EACH (end, index->nulls) printer_head(out, end_at ? "," : ", nulls = {", end);
    if (index->nulls.count) buffer_printf(out, " }");
    LIST_EACH (part, index->included)
        printer_head(out, part_at ? "," : ", include = {", part.name.text);
    if (index->included.count) buffer_printf(out, " }");
    COMMENT_OPTION(out, index->comment);
}

static void print_index(buffer *out, const char *owner, const catalog_index *index)
{
    buffer_printf(out, "  %s { ", index_word(index));
    print_parts(out, &index->parts, true);
    if (index->where.text) {
        buffer_printf(out, ", where = ");
        printer_sql(out, &index->where);
    }
    if (index->nulls_not_distinct) buffer_printf(out, ", nulls_distinct = false");
    buffer_printf(out, "%s", timing_option(index->timing));
    print_name_option(out, index->name, naming_index(out->memory, owner, index));
    print_index_remarks(out, index);
    buffer_printf(out, " },\n");
}

static bool references_primary_key(const catalog_foreign_key *key)
{
    const catalog_index *primary = catalog_primary_key(key->parent);

    if (!primary || primary->parts.count != key->parts.count) return false;
    LIST_EACH (part, key->parent_parts)
        if (part.column != primary->parts.items[part_at].column) return false;
    return true;
}

/* Each option follows a comma and a space. */
static const char *key_options(arena *memory, const catalog_foreign_key *key)
{
    buffer out = {.memory = memory};

    if (!references_primary_key(key)) {
        buffer_printf(&out, ", columns = { ");
        print_parts(&out, &key->parent_parts, false);
        buffer_printf(&out, " }");
    }
    if (key->on_delete) printer_head(&out, ", on_delete =", catalog_action_name(key->on_delete));
    if (key->on_delete_parts.count) {
        buffer_printf(&out, ", on_delete_columns = { ");
        print_parts(&out, &key->on_delete_parts, false);
        buffer_printf(&out, " }");
    }
    if (key->on_update) printer_head(&out, ", on_update =", catalog_action_name(key->on_update));
    if (key->match_full) buffer_printf(&out, ", match = \"full\"");
    buffer_printf(&out, "%s", timing_option(key->timing));
    if (key->suspended)
        printer_head(&out, ", once_enabled =",
                     key->suspended == SUSPENDED_IMMEDIATE ? "immediate" : "deferrable");
    if (key->unindexed) buffer_printf(&out, ", index = false");
    if (key->not_valid) buffer_printf(&out, ", valid = false");
    COMMENT_OPTION(&out, key->comment);
    print_name_option(&out, key->name, naming_foreign_key(memory, CATALOG_BARE(key->child), key));
    return buffer_string(&out);
}

static void print_foreign_key(buffer *out, const catalog_foreign_key *key)
{
    buffer_printf(out, "  foreign_key { ");
    print_parts(out, &key->parts, false);
    printer_head(out, ", references =", key->parent->name.text);
    buffer_printf(out, "%s },\n", key_options(out->memory, key));
}

static void print_references(buffer *out, const catalog_foreign_key *key)
{
    const char *options = key_options(out->memory, key);

    buffer_printf(out, " :references%s", *options ? "(" : " ");
    printer_quoted(out, key->parent->name.text);
    if (*options) buffer_printf(out, ", {%s })", options + 1);
}

/* ---- Triggers ---- */

static void print_events(buffer *out, const catalog_trigger *trigger)
{
    const char *before = arena_format(out->memory, "%s = {", catalog_moments[trigger->moment]);

    for (catalog_event event = 0; event < EVENT_KINDS; event++) {
        if (!trigger->events[event]) continue;
        printer_head(out, before, catalog_events[event]);
        before = ",";
    }
    LIST_EACH (part, trigger->columns)
        printer_head(out, part_at ? "," : " }, columns = {", part.name.text);
    buffer_printf(out, " }");
}

static void print_trigger(buffer *out, const catalog_trigger *trigger)
{
    printer_head(out, "  trigger", trigger->name.text);
    buffer_printf(out, " { ");
    print_events(out, trigger);
    if (!trigger->for_each_row) buffer_printf(out, ", for_each = \"statement\"");
    if (trigger->old_table) printer_head(out, ", old_table =", trigger->old_table);
    if (trigger->new_table) printer_head(out, ", new_table =", trigger->new_table);
    if (trigger->when.text) {
        buffer_printf(out, ", when = ");
        printer_sql(out, &trigger->when);
    }
    printer_head(out, ", execute =", trigger->function.text);
    LIST_EACH (argument, trigger->arguments)
        printer_head(out, argument_at ? "," : ", arguments = {", argument);
    if (trigger->arguments.count) buffer_printf(out, " }");
    if (trigger->is_constraint && !trigger->timing.deferrable)
        buffer_printf(out, ", constraint = true");
    buffer_printf(out, "%s", timing_option(trigger->timing));
    if (trigger->enabled) printer_head(out, ", enabled =", catalog_enablings[trigger->enabled]);
    COMMENT_OPTION(out, trigger->comment);
    buffer_printf(out, " },\n");
}

/* ---- Tables and views ---- */

static bool is_just(const catalog_key_parts *parts, size_t column)
{
    return parts->count == 1 && parts->items[0].column == column && !parts->items[0].descending;
}

static bool fits_on_column(buffer *out, const catalog_table *table, const catalog_index *index,
                           size_t column)
{
    return index->kind != INDEX_PLAIN && is_just(&index->parts, column) && !index->where.text &&
           !index->nulls_not_distinct && !index->timing.deferrable && !index->is_bare &&
           !index->included.count && !index->comment &&
           naming_is_default(out->memory, index->name,
                             naming_index(out->memory, CATALOG_BARE(table), index));
}

void printer_check(buffer *out, const catalog_check *check, naming_recipe recipe)
{
    bool named = !naming_is_default(out->memory, check->name, recipe);
    bool has_list = named || check->not_valid || check->comment;

    buffer_printf(out, "  check %s", has_list ? "{ " : "");
    printer_sql(out, &check->condition);
    if (named) printer_head(out, ", name =", check->name.text);
    if (check->not_valid) buffer_printf(out, ", valid = false");
    COMMENT_OPTION(out, check->comment);
    buffer_printf(out, "%s,\n", has_list ? " }" : "");
}

void printer_typed_name(buffer *out, const catalog_column *column)
{
    const char *word = column->is_rows      ? "rows"
                       : column->rowversion ? "rowversion"
                                            : type_name(out->memory, type_element(column->type));

    if (column->type_name.text) {
        printer_head(out, column->domain || column->element_domain ? "domain_of" : "enum_of",
                     column->type_name.text);
        word = "";
    } else if (type_is_system(column->type)) {
        printer_head(out, "system_type", word);
        word = "";
    }
    printer_head(out, word, column->name.text);
    if (type_is_array(column->type) && !column->domain) buffer_printf(out, " :array()");
}

static void print_identity(buffer *out, const catalog_column *column)
{
    buffer options = {.memory = out->memory};

    buffer_printf(&options, "%s%s", column->always ? ", always = true" : "",
                  catalog_sequence_options(out->memory, &column->sequence));
    if (column->sequence.name.text) printer_head(&options, ", name =", column->sequence.name.text);
    COMMENT_OPTION(&options, column->sequence.comment);
    if (options.size)
        buffer_printf(out, " :identity {%s }", options.data + 1);
    else
        buffer_printf(out, " :identity()");
}

void printer_column(buffer *out, const catalog_column *column, bool is_primary_key)
{
    printer_typed_name(out, column);
    if (column->identity && !column->rowversion) print_identity(out, column);
    if (column->not_null && !column->inherits_not_null && !column->identity && !is_primary_key)
        buffer_printf(out, " :not_null()");
    if (column->fulltext) buffer_printf(out, " :fulltext()");
    if (column->default_value.text && !column->inherits_default) {
        buffer_printf(out, " :default ");
        printer_sql(out, &column->default_value);
    }
    if (column->generated.text) {
        buffer_printf(out, " :generated ");
        printer_sql(out, &column->generated);
    }
    if (column->renamed_from.text) printer_head(out, " :renamed_from", column->renamed_from.text);
    printer_optional(out, " :comment", column->comment, "");
}

void printer_table(buffer *out, const catalog_table *table)
{
    catalog_index *const *indexes = table->indexes.items;
    catalog_foreign_key *const *keys = table->foreign_keys.items;
    const catalog_index *primary = catalog_primary_key(table);
    size_t index = 0, key = 0;

    printer_head(out, "table", table->name.text);
    buffer_printf(out, " {\n");
    printer_rules(out, table->postgresql_rules);
    COMMENT_LINE(out, table->comment);
    if (table->is_type) buffer_printf(out, "  composite_type = true,\n");
    if (table->refresh.text) {
        buffer_printf(out, "  refresh = ");
        printer_sql(out, &table->refresh);
        buffer_printf(out, ",\n%s", table->is_unpopulated ? "  populated = false,\n" : "");
    }
    if (table->renamed_from.text) {
        printer_head(out, "  renamed_from =", table->renamed_from.text);
        buffer_printf(out, ",\n");
    }
    LIST_EACH (column, table->columns) {
        printer_indent(out, 1);
        printer_column(out, column, primary && is_just(&primary->parts, column_at));
        if (index < table->indexes.count && fits_on_column(out, table, indexes[index], column_at))
            buffer_printf(out, " :%s()", index_word(indexes[index++]));
        if (key < table->foreign_keys.count && is_just(&keys[key]->parts, column_at))
            print_references(out, keys[key++]);
        buffer_printf(out, ",\n");
    }
    while (index < table->indexes.count) print_index(out, CATALOG_BARE(table), indexes[index++]);
    LIST_EACH (unbuilt, table->unbuilt) print_index(out, CATALOG_BARE(table), unbuilt);
    while (key < table->foreign_keys.count) print_foreign_key(out, keys[key++]);
    LIST_EACH (check, table->checks)
        printer_check(out, check, naming_check(out->memory, table, check));
    LIST_EACH (trigger, table->triggers) print_trigger(out, trigger);
    buffer_printf(out, "}\n");
}

void printer_view(buffer *out, const catalog_view *view, bool is_stored)
{
    bool has_list = !is_stored || view->indexes.count || view->query.postgresql_rules ||
                    view->unbuilt.count || view->comment || view->remarks.count;

    printer_head(out, view->assertion ? "assertion" : "view", view->name.text);
    buffer_printf(out, "%s", has_list ? " {\n  " : " ");
    printer_sql(out, &view->query);
    if (has_list) buffer_printf(out, ",\n");
    if (!is_stored) buffer_printf(out, "  stored = false,\n");
    if (view->check_option)
        buffer_printf(out, "  check_option = \"%s\",\n", catalog_check_options[view->check_option]);
    if (view->security_invoker) buffer_printf(out, "  security_invoker = true,\n");
    printer_rules(out, view->query.postgresql_rules);
    LIST_EACH (index, view->indexes) print_index(out, CATALOG_BARE(view), index);
    LIST_EACH (index, view->unbuilt) print_index(out, CATALOG_BARE(view), index);
    LIST_EACH (trigger, view->triggers) print_trigger(out, trigger);
    COMMENT_LINE(out, view->comment);
    LIST_EACH (remark, view->remarks) {
        printer_head(out, remark_at ? ", [" : "  column_comments = { [", remark.column.text);
        printer_head(out, " ] =", remark.comment);
    }
    if (view->remarks.count) buffer_printf(out, " },\n");
    buffer_printf(out, "%s\n", has_list ? "}" : "");
}
