/* The list of the computed tables, and the rows of the smaller ones. */
#include "jit/system/rows.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/session.h>

void system_add_number(system_numbers *list, int64_t number)
{
    const char *before = list->is_vector   ? (list->text.size ? " " : "")
                         : list->text.size ? ","
                                           : "{";

    buffer_printf(&list->text, "%s%" PRId64, before, number);
}

tenon_value system_numbers_value(system_numbers *list)
{
    if (!list->is_vector && !list->text.size) return SYSTEM_NULL;
    if (!list->is_vector) buffer_printf(&list->text, "}");
    return system_text(buffer_string(&list->text));
}

/* ---- What the schema declares ---- */

static void list_schema(system_rows *rows, const system_object *schema)
{
    ADD_ROW(rows, system_oid(schema), system_text(schema->name),
            system_number(system_owner_of(rows->call, schema)), system_acl_of(rows, schema, NULL));
}

static tenon_value codec_function(const system_rows *rows, const system_object *type,
                                  const char *ending)
{
    const system_directory *directory = rows->call->directory;
    bool writes = *ending == 'o' || *ending == 's';

    while (writes && type->kind == 'd') type = type->base;
    return system_oid(
        directory_find(directory, CLASS_ROUTINE, directory->system_schema,
                       arena_format(rows->call->memory, "%s%s", type->traits.codec, ending)));
}

static void list_type(system_rows *rows, const system_object *type)
{
    const system_traits *traits = &type->traits;
    const catalog_column *value = type->kind == 'd' ? type->domain->value : NULL;
    const system_object *relation = type->kind == 'c' ? type->parent : NULL;

    ADD_ROW(rows, system_oid(type), system_text(type->name), system_oid(type->schema),
            system_number(system_owner_of(rows->call, type)), system_number(traits->length),
            system_letter(type->kind), system_letter(traits->category),
            system_number(traits->is_preferred), system_oid(relation),
            system_oid(relation ? NULL : type->parent), system_oid(type->array),
            codec_function(rows, type, "in"), codec_function(rows, type, "out"),
            codec_function(rows, type, "recv"), codec_function(rows, type, "send"),
            system_letter(traits->alignment), system_letter(traits->storage),
            system_number(value && value->not_null && !value->inherits_not_null),
            system_oid(type->base),
            system_number(value ? directory_column(rows->call->directory, value).modifier : -1),
            system_number(value && type->base->parent), system_number(traits->collation),
            system_text(system_make_tree(rows->memory, type->base, type->sql)),
            system_acl_of(rows, type, NULL));
}

static void list_label(system_rows *rows, const system_object *label)
{
    ADD_ROW(rows, system_oid(label), system_oid(label->parent), system_number(label->number),
            system_text(label->name));
}

static void list_operator_class(system_rows *rows, const system_object *class)
{
    ADD_ROW(rows, system_oid(class), system_text(class->name), system_oid(class->base),
            system_number(class->kind != 'n'));
}

static void add_comment(system_rows *rows, const system_object *object, size_t column,
                        const char *comment)
{
    if (comment)
        ADD_ROW(rows, system_oid(object), system_number(object->class),
                system_number((int64_t)column), system_text(comment));
}

static void list_comments(system_rows *rows, const system_object *object)
{
    add_comment(rows, object, 0, object->comment);
    if (object->class != CLASS_RELATION) return;
    LIST_EACH (column, object->columns) add_comment(rows, object, column_at + 1, column.comment);
}

/* ---- What never changes ---- */

static const struct {
    uint32_t oid;
    const char *name;
} methods[] = {{403, "btree"}, {405, "hash"},  {783, "gist"},
               {2742, "gin"},  {3580, "brin"}, {4000, "spgist"}};

uint32_t system_method_oid(const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(methods); i++)
        if (strcmp(methods[i].name, name) == 0) return methods[i].oid;
    return methods[0].oid;
}

static void fill_methods(system_rows *rows)
{
    ADD_ROW(rows, system_number(OID_HEAP), system_text("heap"), system_letter('t'));
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        ADD_ROW(rows, system_number(methods[i].oid), system_text(methods[i].name),
                system_letter('i'));
}

static void fill_collations(system_rows *rows)
{
    ADD_ROW(rows, system_number(100), system_text("default"), system_letter('d'), SYSTEM_NULL);
    ADD_ROW(rows, system_number(950), system_text("C"), system_letter('c'), system_text("C"));
    ADD_ROW(rows, system_number(951), system_text("POSIX"), system_letter('c'),
            system_text("POSIX"));
}

static void fill_languages(system_rows *rows)
{
    ADD_ROW(rows, system_number(OID_LANGUAGE_INTERNAL), system_text("internal"),
            system_number(false));
    ADD_ROW(rows, system_number(OID_LANGUAGE_C), system_text("c"), system_number(false));
    ADD_ROW(rows, system_number(OID_LANGUAGE_SQL), system_text("sql"), system_number(true));
    ADD_ROW(rows, system_number(OID_LANGUAGE_PLPGSQL), system_text("plpgsql"), system_number(true));
    ADD_ROW(rows, system_number(OID_LANGUAGE_LUA), system_text("lua"), system_number(false));
}

static void fill_tablespaces(system_rows *rows)
{
    ADD_ROW(rows, system_number(1663), system_text("pg_default"));
}

/* pg_settings shows a length of time as a number of milliseconds. */
static const char *in_milliseconds(arena *memory, const char *value)
{
    static const struct {
        const char *name;
        long long ms;
    } units[] = {{"s", 1000}, {"min", 60000}, {"h", 3600000}, {"d", 86400000}};
    char *unit = NULL;
    long long count = strtoll(value, &unit, 10);

    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strcmp(unit, units[i].name) == 0) count *= units[i].ms;
    return arena_format(memory, "%lld", count);
}

static void fill_settings(system_rows *rows)
{
    tenon_setting_info setting;
    char room[TENON_FORMAT_SIZE];

    for (size_t i = 0; (setting = tenon_describe_setting(i)).name; i++) {
        const char *value = tenon_get_setting(rows->call->conn, setting.name, room);
        bool is_initial = setting.initial && strcmp(value, setting.initial) == 0;

        value = setting.unit ? in_milliseconds(rows->memory, value)
                             : arena_format(rows->memory, "%s", value);
        ADD_ROW(rows, system_text(setting.name), system_text(value), system_text(setting.unit),
                system_text(setting.is_read_only ? "internal" : "user"), system_text(setting.type),
                system_text(is_initial ? "default" : "session"), system_text(setting.initial));
    }
}

static void add_prepared(system_rows *rows, const void *item)
{
    const tenon_prepared_info *transaction = item;

    ADD_ROW(rows, system_text(arena_keep_string(rows->memory, transaction->id)),
            system_numeral(rows, transaction->prepared_at));
}

static void visit_prepared(void *context, const tenon_prepared_info *transaction)
{
    system_visit(context, transaction);
}

static void fill_prepared(system_rows *rows)
{
    system_visitor visitor = {rows, .add = add_prepared};

    system_end_visits(&visitor, tenon_list_prepared(rows->call->conn, visit_prepared, &visitor));
}

static void add_zone(system_rows *rows, const void *item)
{
    const tenon_zone_info *zone = item;

    ADD_ROW(rows, system_text(arena_keep_string(rows->memory, zone->name)),
            system_text(arena_keep_string(rows->memory, zone->abbreviation)),
            system_numeral(rows, zone->offset), system_numeral(rows, zone->is_daylight));
}

static void visit_zone(void *context, const tenon_zone_info *zone)
{
    system_visit(context, zone);
}

static void fill_zones(system_rows *rows)
{
    system_visitor visitor = {rows, .add = add_zone};

    system_end_visits(&visitor, tenon_list_zones(rows->call->conn, visit_zone, &visitor));
}

const system_table system_tables[] = {
    {CLASS_SCHEMA, CLASS_SCHEMA, .list = list_schema},
    {CLASS_RELATION, CLASS_RELATION, .list = system_list_class},
    {1249, CLASS_RELATION, .list = system_list_attributes},
    {2610, CLASS_RELATION, .list = system_list_index},
    {2224, CLASS_RELATION, .list = system_list_sequence},
    {CLASS_DEFAULT, CLASS_DEFAULT, .list = system_list_default},
    {CLASS_CONSTRAINT, CLASS_CONSTRAINT, .list = system_list_constraint},
    {CLASS_RULE, CLASS_RULE, .list = system_list_rule},
    {CLASS_TRIGGER, CLASS_TRIGGER, .list = system_list_trigger},
    {CLASS_TYPE, CLASS_TYPE, .list = list_type},
    {CLASS_LABEL, CLASS_LABEL, .list = list_label},
    {CLASS_ROUTINE, CLASS_ROUTINE, .list = system_list_routine},
    {2600, CLASS_ROUTINE, .list = system_list_aggregate},
    {CLASS_OPERATOR, CLASS_OPERATOR, .list = system_list_operator},
    {CLASS_OPERATOR_CLASS, CLASS_OPERATOR_CLASS, .list = list_operator_class},
    {CLASS_EXTENSION, CLASS_EXTENSION, .list = system_list_extension},
    {CLASS_ROLE, CLASS_ROLE, .list = system_list_role},
    {1261, CLASS_ROLE, .list = system_list_memberships},
    {826, CLASS_SCHEMA, .list = system_list_default_acls},
    {2964, .fill = system_fill_role_settings},
    {2608, .list = system_list_dependencies},
    {2609, .list = list_comments},
    {2601, .fill = fill_methods},
    {3456, .fill = fill_collations},
    {CLASS_LANGUAGE, .fill = fill_languages},
    {1213, .fill = fill_tablespaces},
    {1262, .fill = system_fill_databases},
    {11900, .fill = fill_settings, .is_session = true},
    {11901, .fill = fill_prepared, .is_session = true},
    {11902, .fill = system_fill_clients, .is_session = true},
    {11903, .fill = system_fill_statements, .is_session = true},
    {11904, .fill = system_fill_cursors, .is_session = true},
    {11905, .fill = system_fill_locks, .is_session = true},
    {11910, .fill = fill_zones, .is_session = true},
    {11920, .fill = system_fill_sizes, .is_session = true},
    {11921, .fill = system_fill_health, .is_session = true},
    {11922, .fill = system_fill_counts, .is_session = true},
    {11923, .fill = system_fill_aborts, .is_session = true},
};
