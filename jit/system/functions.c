/* The functions that compiler/functions/system.h lists. Most give null for an unknown OID. */
#include "jit/system/call.h"

#include "compiler/bind/bind.h"
#include "compiler/functions/system.h"
#include "compiler/parse/names.h"
#include "jit/api/host.h"

#include <inttypes.h>
#include <string.h>
#include <tenon/sample.h>
#include <tenon/session.h>
#include <tenon/state.h>
#include <tenon/usage.h>
#include <tenon/value.h>
#include <tenon_replica.h>

#define DECLARE(name, function, ...) tenon_function function;
SYSTEM_FUNCTIONS(DECLARE)

/* Defines `tenon_system_NAME`, whose body follows as that of a system_function. */
#define FUNCTION(name, needs)                                                                      \
    static system_function compute_##name;                                                         \
    tenon_status tenon_system_##name(tenon_connection *conn, const tenon_value *arguments,         \
                                     tenon_value *result)                                          \
    {                                                                                              \
        return system_run(conn, compute_##name, needs, arguments, result);                         \
    }                                                                                              \
    static tenon_value compute_##name(system_call *call, const tenon_value *arguments)

static const char *string_of(const system_call *call, const tenon_value *argument)
{
    return arena_string(call->memory, argument->as.text.data, argument->as.text.size);
}

/* A `class` of 0 takes any. */
static const system_object *object_of(const system_call *call, const tenon_value *argument,
                                      system_class class)
{
    const system_object *object = directory_at(call->directory, argument->as.integer);

    return object && (!class || object->class == class) ? object : NULL;
}

static const system_column *column_of(const system_call *call, const tenon_value *arguments)
{
    const system_object *relation = object_of(call, arguments, CLASS_RELATION);
    size_t place = (size_t)arguments[1].as.integer - 1;

    return relation && place < relation->columns.count ? &relation->columns.items[place] : NULL;
}

/* ---- References ---- */

enum { OID_BYTES = 4 };

static tenon_value reference_to(const system_call *call, int64_t oid, const tenon_value *kind)
{
    if (oid < 0) return SYSTEM_NULL;
    char head[OID_BYTES] = {(char)(oid >> 24), (char)(oid >> 16), (char)(oid >> 8), (char)oid};
    buffer bytes = {.memory = call->memory};

    buffer_append(&bytes, head, sizeof head);
    buffer_printf(&bytes, "%s", system_show_reference(call, oid, (type_kind)kind->as.integer));
    return (tenon_value){.as.text = {bytes.data, bytes.size}};
}

static tenon_value resolve(const system_call *call, const tenon_value *arguments, bool is_quiet)
{
    type_kind kind = (type_kind)arguments[1].as.integer;

    return reference_to(call,
                        system_read_reference(call, string_of(call, arguments), kind, is_quiet),
                        &arguments[1]);
}

/* Only a type's name needs the parser. */
#define RESOLVING (RETURNS_TEXT | (arguments[1].as.integer == TYPE_REGTYPE ? PARSES : 0U))

FUNCTION(reference, RETURNS_TEXT)
{
    return reference_to(call, arguments->as.integer, &arguments[1]);
}

FUNCTION(resolve, RESOLVING)
{
    return resolve(call, arguments, false);
}

FUNCTION(try_resolve, RESOLVING)
{
    return resolve(call, arguments, true);
}

tenon_status tenon_host_referent(tenon_connection *conn, tenon_kind kind, tenon_text name,
                                 uint32_t *oid)
{
    tenon_value arguments[] = {{.as.text = name}, system_number(kind)}, reference, number;

    TENON_TRY(tenon_system_resolve(conn, arguments, &reference));
    TENON_TRY(tenon_system_oid_of(conn, &reference, &number));
    *oid = (uint32_t)number.as.integer;
    return TENON_OK;
}

tenon_status tenon_system_oid_of(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    (void)conn;
    result->as.integer = 0;
    for (size_t at = 0; at < OID_BYTES && at < arguments->as.text.size; at++)
        result->as.integer = result->as.integer << 8 | (unsigned char)arguments->as.text.data[at];
    return TENON_OK;
}

/* ---- Names ---- */

FUNCTION(name, RETURNS_TEXT)
{
    const system_object *object = object_of(call, arguments, 0);

    return system_text(object ? object->name : NULL);
}

FUNCTION(schema, RETURNS_TEXT)
{
    const system_object *object = object_of(call, arguments, 0);

    return system_text(object && object->schema ? object->schema->name : NULL);
}

FUNCTION(column, RETURNS_TEXT)
{
    const system_column *column = column_of(call, arguments);

    return system_text(column ? column->name : NULL);
}

FUNCTION(is_visible, 0)
{
    const system_object *object = object_of(call, arguments, 0);

    return object ? system_number(system_is_visible(call, object)) : SYSTEM_NULL;
}

/* Column 0 stands for the rows as wholes, and -1 for any column. */
FUNCTION(is_writable, 0)
{
    const system_object *relation = object_of(call, arguments, CLASS_RELATION);
    int64_t number = arguments[1].as.integer;

    if (!relation || relation->kind != 'v' || !relation->query)
        return system_number(relation && relation->kind == 'r' && relation->table);
    bool is_writable = number == 0 && sql_view_is_writable(relation->query, SIZE_MAX);

    for (size_t i = 0; i < relation->columns.count; i++)
        is_writable |=
            (number == -1 || number == (int64_t)i + 1) && sql_view_is_writable(relation->query, i);
    return system_number(is_writable);
}

FUNCTION(comment, RETURNS_TEXT)
{
    const system_object *object = arguments[1].as.integer ? NULL : object_of(call, arguments, 0);
    const system_column *column = column_of(call, arguments);

    return system_text(object ? object->comment : column ? column->comment : NULL);
}

FUNCTION(format_type, RETURNS_TEXT)
{
    if (arguments->null) return SYSTEM_NULL;
    const system_object *type = object_of(call, arguments, CLASS_TYPE);
    bool has_modifier = !arguments[1].null;

    if (!type) return system_text(arguments->as.integer ? "???" : "-");
    return system_text(system_spell_type(
        call, type, has_modifier ? (int32_t)arguments[1].as.integer : -1, has_modifier));
}

/* ---- Definitions ---- */

FUNCTION(expression, RETURNS_TEXT | PARSES)
{
    system_scope scope = {object_of(call, &arguments[1], 0), .is_pretty = arguments[2].as.integer};

    return system_text(system_show_tree(call, string_of(call, arguments), scope));
}

FUNCTION(trigger, RETURNS_TEXT | PARSES)
{
    const system_object *trigger = object_of(call, arguments, CLASS_TRIGGER);

    return system_text(trigger ? system_show_trigger(call, trigger, arguments[1].as.integer)
                               : NULL);
}

FUNCTION(constraint, RETURNS_TEXT | PARSES)
{
    const system_object *constraint = object_of(call, arguments, CLASS_CONSTRAINT);

    return system_text(
        constraint ? system_show_constraint(call, constraint, arguments[1].as.integer) : NULL);
}

FUNCTION(index, RETURNS_TEXT | PARSES)
{
    const system_object *index = object_of(call, arguments, CLASS_RELATION);

    if (!index || index->kind != 'i') return SYSTEM_NULL;
    return system_text(
        system_show_index(call, index, arguments[1].as.integer, arguments[2].as.integer));
}

FUNCTION(view_query, RETURNS_TEXT | PARSES)
{
    const system_object *view = object_of(call, arguments, CLASS_RELATION);

    if (!view || !view->sql) return SYSTEM_NULL;
    return system_text(
        arena_format(call->memory, " %s;", system_respell(call, view->sql, PARSE_STATEMENT)));
}

FUNCTION(arguments, RETURNS_TEXT | PARSES)
{
    const system_object *routine = object_of(call, arguments, CLASS_ROUTINE);

    return system_text(routine ? system_show_arguments(call, routine, arguments[1].as.integer)
                               : NULL);
}

FUNCTION(routine, RETURNS_TEXT | PARSES)
{
    const system_object *routine = object_of(call, arguments, CLASS_ROUTINE);

    return system_text(routine ? system_show_routine(call, routine) : NULL);
}

FUNCTION(result, RETURNS_TEXT)
{
    const system_object *routine = object_of(call, arguments, CLASS_ROUTINE);

    return system_text(routine ? system_show_result(call, routine) : NULL);
}

FUNCTION(statements, RETURNS_TEXT | PARSES)
{
    const system_object *routine = object_of(call, arguments, CLASS_ROUTINE);

    return system_text(routine ? system_show_statements(call, routine) : NULL);
}

/* ---- Sequences and sizes ---- */

FUNCTION(sequence_of, 0)
{
    const system_object *table = object_of(call, arguments, CLASS_RELATION);
    const char *name = string_of(call, &arguments[1]);

    if (!table) return SYSTEM_NULL;
    int number = directory_column_number(table, name);

    if (!number)
        (void)system_error(call, "42703", "column \"%s\" of relation \"%s\" does not exist", name,
                           table->name);
    LIST_EACH (part, table->parts)
        if (part->kind == 'S' && part->number == number) return system_oid(part);
    return SYSTEM_NULL;
}

/* The current role needs one of the privileges, if there are any. */
static const catalog_sequence *need_sequence(const system_call *call, const tenon_value *oid,
                                             unsigned privileges)
{
    const system_object *relation = object_of(call, oid, CLASS_RELATION);

    if (!relation)
        return system_error(call, "42P01", "no relation has the OID %" PRId64, oid->as.integer);
    if (relation->kind != 'S')
        return system_error(call, "42809", "\"%s\" is not a sequence", relation->name);
    if (privileges && call->conn->role &&
        !(system_held(call, call->conn->role, relation, (access_part){0}).privileges & privileges))
        return system_error(call, "42501", "permission denied for sequence %s", relation->name);
    return relation->sequence;
}

FUNCTION(sequence_id, 0)
{
    const catalog_sequence *sequence =
        need_sequence(call, arguments, (unsigned)arguments[1].as.integer);

    return system_number(sequence ? (int64_t)sequence->id.number : 0);
}

FUNCTION(last_value, 0)
{
    const catalog_sequence *sequence =
        need_sequence(call, arguments, (unsigned)arguments[1].as.integer);
    int64_t last = 0;

    return sequence && tenon_last_id(call->conn, (uint32_t)sequence->id.number, &last)
               ? system_number(last)
               : SYSTEM_NULL;
}

/* -1 unless it is a table or an index of one. An estimate is too coarse for a small table. */
static int64_t rows_of(const system_call *call, const system_object *relation)
{
    enum { MOST_COUNTED = 2000 };
    const catalog_table *table = (relation->kind == 'i' ? relation->parent : relation)->table;
    uint64_t rows = 0, bytes = 0;

    if (!table) return -1;
    uint32_t id = (uint32_t)table->id.number;
    size_t estimate = tenon_relation_size(call->conn, id);
    bool is_counted =
        estimate <= MOST_COUNTED && tenon_measure_rows(call->conn, id, &rows, &bytes) == TENON_OK;

    return (int64_t)(is_counted ? rows : estimate);
}

FUNCTION(row_estimate, 0)
{
    const system_object *relation = object_of(call, arguments, CLASS_RELATION);

    return relation ? system_number(rows_of(call, relation)) : SYSTEM_NULL;
}

/* For pg_class, which is read too often to measure each table. It guesses from the types. */
FUNCTION(size, 0)
{
    enum { ROW_OVERHEAD = 16, TEXT_BYTES = 32 };
    const system_object *relation = object_of(call, arguments, CLASS_RELATION);
    int64_t width = ROW_OVERHEAD;

    if (!relation) return SYSTEM_NULL;
    int64_t rows = rows_of(call, relation);

    LIST_EACH (column, relation->columns)
        width += column.type->traits.length < 0 ? TEXT_BYTES : column.type->traits.length;
    return system_number(rows < 0 ? 0 : rows * width);
}

/* ---- Privileges ---- */

/* By its number, or -1 for any. False if the relation has no such column. */
static bool column_part(const system_object *relation, int64_t number, access_part *part)
{
    *part = (access_part){.class = number && relation->kind != 'S' ? ACCESS_COLUMN : 0};
    if (number <= 0) return true;
    if ((size_t)number > relation->columns.count) return false;
    part->column = relation->columns.items[number - 1].name;
    return true;
}

static system_class class_guarded_as(access_class class)
{
    return class == ACCESS_ROUTINE  ? CLASS_ROUTINE
           : class == ACCESS_TYPE   ? CLASS_TYPE
           : class == ACCESS_SCHEMA ? CLASS_SCHEMA
                                    : CLASS_RELATION;
}

FUNCTION(has_privilege, 0)
{
    access_class class = (access_class)*arguments[1].as.text.data;
    const system_object *object = object_of(call, &arguments[2], class_guarded_as(class));
    access_part column = {0};

    if (class == ACCESS_DATABASE
            ? arguments[2].as.integer != OID_DATABASE
            : !object || !column_part(object, arguments[3].as.integer, &column))
        return SYSTEM_NULL;
    if (class == ACCESS_SEQUENCE && !need_sequence(call, &arguments[2], 0)) return SYSTEM_NULL;
    return system_number(
        system_holds_any(call, system_held(call, (role_id)arguments->as.integer, object, column),
                         class, string_of(call, &arguments[4])));
}

/* Whether information_schema shows it to the current role. */
FUNCTION(sees, 0)
{
    const system_object *object = object_of(call, arguments, 0);
    access_part column;

    return system_number(object && column_part(object, arguments[1].as.integer, &column) &&
                         system_held(call, system_current_role(call), object, column).privileges);
}

FUNCTION(has_role, 0)
{
    return system_number(system_has_role(call, (role_id)arguments[0].as.integer,
                                         (role_id)arguments[1].as.integer,
                                         string_of(call, &arguments[2])));
}

FUNCTION(verifier, RETURNS_TEXT)
{
    return system_text(system_verifier_of(call, (role_id)arguments->as.integer));
}

FUNCTION(acl_name, RETURNS_TEXT)
{
    return system_text(system_acl_name(call, (role_id)arguments->as.integer));
}

/* A member of the catalog_grant that an aclitem stands for, by its place. */
FUNCTION(grant, 0)
{
    catalog_grant read = system_read_grant(call, string_of(call, arguments));
    const uint32_t members[] = {read.grantee, read.grantor, read.privileges, read.options};

    return system_number(members[arguments[1].as.integer]);
}

FUNCTION(column_named, 0)
{
    const system_object *relation = object_of(call, arguments, CLASS_RELATION);
    const char *name = string_of(call, &arguments[1]);
    int number = relation ? directory_column_number(relation, name) : 0;

    if (relation && !number)
        (void)system_error(call, "42703", "column \"%s\" of relation \"%s\" does not exist", name,
                           relation->name);
    return number ? system_number(number) : SYSTEM_NULL;
}

FUNCTION(database_named, 0)
{
    const char *name = string_of(call, arguments);

    if (strcmp(name,
               tenon_get_setting(call->conn, "tenon.database", (char[TENON_FORMAT_SIZE]){0})) != 0)
        (void)system_error(call, "3D000", "database \"%s\" does not exist", name);
    return system_number(OID_DATABASE);
}

/* ---- The server ---- */

tenon_status tenon_system_is_replica(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    tenon_replica_state state;

    (void)arguments;
    tenon_replica_get_state(tenon_db_of(conn), &state);
    result->as.integer = state.is_replica;
    return TENON_OK;
}

/* Each keyword, after the letter of its category. The scanner's tokens are named after them. */
FUNCTION(keywords, RETURNS_TEXT | PARSES)
{
    static const char categories[] = " UCTR";
    const ProtobufCEnumDescriptor *tokens = &pg_query__token__descriptor;
    buffer out = {.memory = call->memory};

    (void)arguments;
    for (unsigned i = 0; i < tokens->n_values; i++) {
        const char *name = tokens->values[i].name, *suffix = strrchr(name, '_');
        size_t size = suffix && !strcmp(suffix, "_P") ? (size_t)(suffix - name) : strlen(name);
        sql_text word = {sql_fold(call->memory, name, size), size, .computed = true};
        const PgQuery__ScanResult *scanned = parse_scan(call->memory, &word, call->found);

        if (scanned && scanned->tokens[0]->keyword_kind &&
            (int)scanned->tokens[0]->token == tokens->values[i].value)
            buffer_printf(&out, "%s%c%s", out.size ? " " : "",
                          categories[scanned->tokens[0]->keyword_kind], word.text);
    }
    return system_text(buffer_string(&out));
}
