/*
 * Some of Tenon's types and functions are an extension's in PostgreSQL. A dump must create that, so
 * it counts as installed in `public` while a column or a domain uses it.
 */
#include "jit/system/rows.h"

#include <string.h>

static const struct extension {
    const char *name, *version;
    const char *functions[2]; /* how their names start */
} extensions[] = {
    {"citext", "1.6", {NULL}},
    {"pgcrypto", "1.3", {"digest", "gen_random_bytes"}},
    {"uuid-ossp", "1.1", {"uuid_generate_"}},
};

static const struct extension *const citext = extensions;

const char *directory_extension_of(const char *function)
{
    for (const struct extension *one = extensions; one < extensions + COUNT_OF(extensions); one++)
        for (size_t i = 0; i < COUNT_OF(one->functions) && one->functions[i]; i++)
            if (has_prefix(function, one->functions[i])) return one->name;
    return NULL;
}

static bool calls(const char *sql, const char *start)
{
    for (const char *at = sql; at && (at = strcasestr(at, start)); at++)
        if (at[strspn(at, "abcdefghijklmnopqrstuvwxyz_0123456789 ")] == '(') return true;
    return false;
}

static bool is_used_by(const struct extension *extension, const catalog_column *column)
{
    for (size_t i = 0; i < COUNT_OF(extension->functions) && extension->functions[i]; i++)
        if (calls(directory_default_of(column), extension->functions[i])) return true;
    return extension == citext && type_element(column->type).kind == TYPE_CITEXT;
}

static bool is_used(const struct extension *extension, const catalog *model)
{
    LIST_EACH (domain, model->domains)
        if (is_used_by(extension, domain->value)) return true;
    LIST_EACH (table, model->tables)
        LIST_EACH (column, table->columns)
            if (is_used_by(extension, column)) return true;
    return false;
}

void directory_add_extensions(system_directory *self)
{
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (is_used(&extensions[i], self->model))
            directory_add(self, (system_object){0, CLASS_EXTENSION, .name = extensions[i].name,
                                                .number = (int)i});
}

void system_list_extension(system_rows *rows, const system_object *extension)
{
    ADD_ROW(rows, system_oid(extension), system_text(extension->name), system_number(OID_PUBLIC),
            system_text(extensions[extension->number].version));
}
