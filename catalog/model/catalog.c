#include "catalog/model/catalog.h"

#include "catalog/base/locale.h"

#include <string.h>

const char *const catalog_check_options[] = {"none", "local", "cascaded"};

const char *catalog_timing_words(catalog_timing timing)
{
    return timing.deferred ? " deferred" : timing.deferrable ? " deferrable" : "";
}

const char *catalog_action_name(catalog_action action)
{
    static const char *const names[] = {
        [ACTION_NO_ACTION] = "no action",     [ACTION_RESTRICT] = "restrict",
        [ACTION_CASCADE] = "cascade",         [ACTION_SET_NULL] = "set null",
        [ACTION_SET_DEFAULT] = "set default",
    };

    return names[action];
}

const char *catalog_isolation_name(catalog_isolation level)
{
    static const char *const names[] = {
        [ISOLATION_READ_UNCOMMITTED] = "read uncommitted",
        [ISOLATION_READ_COMMITTED] = "read committed",
        [ISOLATION_REPEATABLE_READ] = "repeatable read",
        [ISOLATION_SNAPSHOT] = "snapshot",
        [ISOLATION_SERIALIZABLE] = "serializable",
    };

    return names[level];
}

static const catalog_name *declaration_at(const void *pointers, size_t place)
{
    const catalog_name *declared;

    memcpy(&declared, (const char *)pointers + place * sizeof(void *), sizeof(void *));
    return declared;
}

/* Searches sorted pointers to structs that start with their name, for the first of that name. */
size_t catalog_place(const void *pointers, size_t count, const char *name)
{
    size_t low = 0;

    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;

        if (strcmp(declaration_at(pointers, middle)->text, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const void *find_declaration(const void *pointers, size_t count, const char *name)
{
    size_t place = catalog_place(pointers, count, name);
    const catalog_name *first = place < count ? declaration_at(pointers, place) : NULL;

    return first && strcmp(first->text, name) == 0 ? first : NULL;
}

const catalog_table *catalog_find_table(const catalog *model, const char *name)
{
    return find_declaration(model->tables.items, model->tables.count, name);
}

const catalog_enum *catalog_find_enum(const catalog *model, const char *name)
{
    return find_declaration(model->enums.items, model->enums.count, name);
}

const catalog_domain *catalog_find_domain(const catalog *model, const char *name)
{
    return find_declaration(model->domains.items, model->domains.count, name);
}

const catalog_view *catalog_find_view(const catalog *model, const char *name)
{
    return find_declaration(model->views.items, model->views.count, name);
}

const catalog_procedure *catalog_find_procedure(const catalog *model, const char *name)
{
    return find_declaration(model->procedures.items, model->procedures.count, name);
}

const catalog_sequence *catalog_find_sequence(const catalog *model, const char *name)
{
    return find_declaration(model->sequences.items, model->sequences.count, name);
}

const catalog_procedure *catalog_need_procedure(const catalog *model, catalog_name name,
                                                diagnostics *found)
{
    const catalog_procedure *procedure = catalog_find_procedure(model, name.text);
    string_list known = {0};

    if (procedure) return procedure;
    diagnostic *mistake =
        diagnose(found, name.at, "42883", "procedure \"%s\" does not exist", name.text);
    LIST_EACH (other, model->procedures) LIST_PUSH(found->memory, known, other->name.text);
    diagnostic_suggest(found, mistake, name.text, &known);
    return NULL;
}

/* A B-tree answers whatever a hash or a block range index would. */
bool catalog_builds_index(const catalog_index *index)
{
    return !index->is_inert && (!index->method || is_word_in(index->method, " hash brin "));
}

const char *catalog_unusual_nulls(const catalog_index *index, size_t part)
{
    const char *end = index->parts.items[part].descending ? "last" : "first";

    return part < index->nulls.count && !strcmp(index->nulls.items[part], end) ? end : NULL;
}

bool catalog_can_constrain(const catalog_index *index)
{
    LIST_EACH (part, index->parts)
        if (part.descending || part.expression.text || catalog_unusual_nulls(index, part_at))
            return false;
    return index->kind != INDEX_PLAIN && !index->where.text && !index->classes.count;
}

bool catalog_same_parts(const catalog_key_parts *a, const catalog_key_parts *b)
{
    if (a->count != b->count) return false;
    LIST_EACH (part, *a)
        if (strcmp(part.name.text, b->items[part_at].name.text) != 0) return false;
    return true;
}

bool catalog_same_key(const catalog_index *a, const catalog_index *b)
{
    return a->kind != INDEX_PLAIN && b->kind != INDEX_PLAIN && !a->is_bare && !b->is_bare &&
           catalog_same_parts(&a->parts, &b->parts) &&
           catalog_same_parts(&a->included, &b->included) &&
           a->nulls_not_distinct == b->nulls_not_distinct &&
           a->timing.deferrable == b->timing.deferrable && a->timing.deferred == b->timing.deferred;
}

bool catalog_has_part(const catalog_key_parts *parts, const char *column)
{
    LIST_EACH (part, *parts)
        if (strcmp(part.name.text, column) == 0) return true;
    return false;
}

bool catalog_has_expression(const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts)
        if (part.expression.text) return true;
    return false;
}

bool catalog_reads_as_expression(const char *text)
{
    while (*text == ' ' || ascii_is_word_byte(*text)) text++;
    return *text != '\0';
}

const catalog_index *catalog_primary_key(const catalog_table *table)
{
    bool keyed = table->indexes.count && table->indexes.items[0]->kind == INDEX_PRIMARY;

    return keyed && !table->indexes.items[0]->timing.deferrable ? table->indexes.items[0] : NULL;
}

size_t catalog_column_id(const catalog_table *table, size_t place)
{
    return (place < table->columns.count ? table->columns.items[place]->id : table->row_id).number;
}

size_t catalog_find_column(const catalog_columns *columns, const char *name)
{
    size_t at = 0;

    while (at < columns->count && strcmp(columns->items[at]->name.text, name) != 0) at++;
    return at;
}

string_list catalog_view_options(arena *memory, const catalog_view *view)
{
    string_list options = {0};

    if (view->check_option)
        LIST_PUSH(
            memory, options,
            arena_format(memory, "check_option=%s", catalog_check_options[view->check_option]));
    if (view->security_invoker) LIST_PUSH(memory, options, "security_invoker=true");
    return options;
}

const char *catalog_table_noun(const catalog_table *table)
{
    return table->is_type ? "type" : table->refresh.text ? "materialized view" : "table";
}
