#include "catalog/model/declared_type.h"

#include "catalog/base/source.h"

#include <stdlib.h>
#include <string.h>

/* ---- Enums ---- */

static int compare_labels(const void *left, const void *right)
{
    const tenon_label *a = left, *b = right;
    int order = strcmp(a->text, b->text);

    return order ? order : a->number - b->number;
}

static void check_label(catalog_name label, diagnostics *found)
{
    size_t size = strlen(label.text);

    if (source_valid_prefix(label.text, size) < size)
        diagnose(found, label.at, "22021", "this label is not UTF-8");
    else if (size > CATALOG_MAX_NAME_BYTES)
        diagnose(found, label.at, "54000", "this label has %zu bytes, and the limit is %d", size,
                 CATALOG_MAX_NAME_BYTES);
}

void declared_check_enum(arena *memory, catalog_enum *declared, diagnostics *found)
{
    size_t count = declared->labels.count;

    declared->labelled = (tenon_enum){.name = declared->name.text};
    if (count > CATALOG_MAX_LABELS) {
        diagnose(found, declared->name.at, "54000", "\"%s\" has %zu labels, and the limit is %d",
                 declared->name.text, count, CATALOG_MAX_LABELS);
        return;
    }
    tenon_label *sorted = ARENA_ARRAY(memory, tenon_label, count + 1);

    LIST_EACH (label, declared->labels) {
        check_label(label, found);
        sorted[label_at] =
            (tenon_label){label.text, (uint16_t)strlen(label.text), (uint16_t)(label_at + 1)};
    }
    qsort(sorted, count, sizeof *sorted, compare_labels);
    for (size_t i = 1; i < count; i++)
        if (strcmp(sorted[i - 1].text, sorted[i].text) == 0)
            diagnose(found, declared->labels.items[sorted[i].number - 1].at, "42710",
                     "enum \"%s\" has the label \"%s\" twice", declared->name.text, sorted[i].text);
    declared->labelled.labels = sorted;
    declared->labelled.count = count;
}

data_type catalog_enum_type(const catalog_enum *declared)
{
    return (data_type){.kind = TYPE_ENUM,
                       .precision = (int)declared->id.number + 1,
                       .labelled = &declared->labelled};
}

/* ---- Domains ---- */

bool catalog_add_domain(catalog *model, catalog_domain *domain, const catalog_table *parts,
                        diagnostics *found)
{
    catalog_column *value = parts->columns.items[0];

    if (parts->indexes.count || parts->foreign_keys.count || parts->triggers.count ||
        value->identity || value->generated.text || value->fulltext || value->renamed_from.text ||
        value->fill.text) {
        diagnose(found, domain->name.at, "42601",
                 "a domain can have only a type, not null, a default and checks");
        return false;
    }
    domain->value = value;
    LIST_EACH (check, parts->checks) LIST_PUSH(model->memory, domain->checks, check);
    LIST_PUSH(model->memory, model->domains, domain);
    return true;
}

/* ---- Columns ---- */

static void report_unknown(const catalog *model, catalog_name name, diagnostics *found)
{
    string_list known = {0};

    LIST_EACH (other, model->enums) LIST_PUSH(model->memory, known, other->name.text);
    LIST_EACH (other, model->domains) LIST_PUSH(model->memory, known, other->name.text);
    diagnostic_suggest(found,
                       diagnose(found, name.at, "42704", "type \"%s\" does not exist", name.text),
                       name.text, &known);
}

/* Whether it was declared as an array of its `type_name`. */
static bool adds_array(const catalog_column *column)
{
    return !column->domain && type_is_array(column->type);
}

/* Follows a pile of domains down, since they may not have been resolved. Gives an SQLSTATE, or
 * NULL. */
static const char *find_type(const catalog *model, const catalog_column *column, data_type *type)
{
    size_t dimensions = 0;

    for (int depth = 0; depth <= CATALOG_MAX_DOMAIN_DEPTH; depth++) {
        const char *name = column->type_name.text;
        const catalog_domain *domain = name ? catalog_find_domain(model, name) : NULL;
        const catalog_enum *labels = name ? catalog_find_enum(model, name) : NULL;

        dimensions += adds_array(column);
        if (domain) {
            column = domain->value;
            continue;
        }
        *type = labels ? catalog_enum_type(labels) : type_element(column->type);
        if (dimensions) *type = type_array_of(*type);
        return dimensions > 1 ? "0A000" : NULL;
    }
    return "42P17";
}

void declared_resolve(const catalog *model, catalog_column *column, diagnostics *found)
{
    catalog_name name = column->type_name;
    data_type type = column->type;

    if (!name.text) return;
    const catalog_domain *domain = catalog_find_domain(model, name.text);
    const char *sqlstate = find_type(model, column, &type);

    if (!domain && !catalog_find_enum(model, name.text))
        report_unknown(model, name, found);
    else if (sqlstate && *sqlstate == '0')
        diagnose(found, name.at, sqlstate, "arrays of more than one dimension are not supported");
    else if (sqlstate)
        diagnose(found, name.at, sqlstate, "domain \"%s\" is based on itself, or on over %d others",
                 name.text, CATALOG_MAX_DOMAIN_DEPTH);
    if (sqlstate) return;
    *(adds_array(column) ? &column->element_domain : &column->domain) = domain;
    column->type = type;
}

void declared_inherit(catalog_column *column)
{
    bool is_computed = column->identity || column->generated.text;

    if (column->inherits_not_null) column->not_null = column->identity;
    if (column->inherits_default) column->default_value = (sql_text){0};
    column->inherits_not_null = column->inherits_default = false;
    for (const catalog_domain *domain = column->domain; domain; domain = domain->value->domain) {
        if (domain->value->not_null && !column->not_null)
            column->not_null = column->inherits_not_null = true;
        if (column->default_value.text || is_computed) continue;
        column->default_value = domain->value->default_value;
        column->inherits_default = column->default_value.text != NULL;
    }
}
