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
                       .precision = (int)declared->ordinal + 1,
                       .labelled = &declared->labelled};
}

/* ---- Domains ---- */

bool catalog_add_domain(catalog *model, catalog_domain *domain, const catalog_table *parts,
                        diagnostics *found)
{
    catalog_column *value = parts->columns.items[0];

    if (parts->indexes.count || parts->foreign_keys.count || value->identity ||
        value->generated.text || value->fulltext || value->renamed_from.text) {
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

/* The column at the bottom of a pile of domains, or NULL if there is none. */
static const catalog_column *base_of(const catalog *model, const catalog_column *column)
{
    for (int depth = 0; depth <= CATALOG_MAX_DOMAIN_DEPTH; depth++) {
        const catalog_domain *domain =
            column->type_name.text ? catalog_find_domain(model, column->type_name.text) : NULL;

        if (!domain) return column;
        column = domain->value;
    }
    return NULL;
}

void declared_resolve(const catalog *model, catalog_column *column, diagnostics *found)
{
    const catalog_column *base = base_of(model, column);
    catalog_name name = column->type_name;

    if (!name.text) return;
    if (!base) {
        diagnose(found, name.at, "42P17", "domain \"%s\" is based on itself, or on over %d others",
                 name.text, CATALOG_MAX_DOMAIN_DEPTH);
        column->domain = NULL;
        return;
    }
    if (base != column && !column->domain && type_is_array(column->type))
        diagnose(found, name.at, "0A000", "an array of a domain is not supported");
    const catalog_enum *labels =
        base->type_name.text ? catalog_find_enum(model, base->type_name.text) : NULL;

    column->domain = catalog_find_domain(model, name.text);
    column->type = !labels                     ? base->type
                   : type_is_array(base->type) ? type_array_of(catalog_enum_type(labels))
                                               : catalog_enum_type(labels);
    if (base == column && !labels) report_unknown(model, name, found);
}

void declared_inherit(catalog_column *column)
{
    bool is_computed = column->identity || column->generated.text;

    for (const catalog_domain *domain = column->domain; domain; domain = domain->value->domain) {
        column->not_null |= domain->value->not_null;
        if (!column->default_value.text && !is_computed)
            column->default_value = domain->value->default_value;
    }
}
