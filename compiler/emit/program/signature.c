/* The C types by which a procedure is called, and their descriptors. */
#include "compiler/emit/program/program.h"

#include <string.h>

static const char *public_name(arena *memory, const compiler_schema *schema,
                               const sql_procedure *procedure, const char *suffix)
{
    return c_identifier(memory, arena_format(memory, "%s_%s%s%s", schema->name,
                                             procedure->declared->entry_stem
                                                 ? procedure->declared->entry_stem
                                                 : procedure->declared->name.text,
                                             suffix ? "_" : "", suffix ? suffix : ""));
}

/* Every member has a null flag, so that the header does not depend on what the compiler can prove.
 */
static sql_columns result_columns(arena *memory, const sql_columns *columns)
{
    sql_columns shown = {0};

    LIST_EACH (column, *columns) {
        column.nullable = true;
        LIST_PUSH(memory, shown, column);
    }
    return shown;
}

static c_record *make_record(arena *memory, const char *type, const sql_columns *columns,
                             bool is_public)
{
    c_record *record = ARENA_NEW(memory, c_record);

    *record = record_create(memory, type, columns, is_public ? RECORD_PUBLIC : RECORD_ORDERED);
    for (size_t i = 0; is_public && i < columns->count; i++) {
        if (strcmp(columns->items[i].name, "?column?") != 0) continue;
        record->members.items[i].name = arena_format(memory, "column%zu", i + 1);
        record->members.items[i].null = arena_format(memory, "column%zu_null", i + 1);
    }
    return record;
}

const c_record *declare_result(unit *owner, const char *type, const sql_columns *columns,
                               writer *public_header)
{
    sql_columns shown = result_columns(owner->memory, columns);
    const c_record *row = make_record(owner->memory, type, &shown, public_header != NULL);

    record_declare(public_header ? public_header : &owner->types, row, NULL);
    return row;
}

static const char *type_name_for(unit *owner, const sql_procedure *procedure, const char *suffix,
                                 bool is_public)
{
    const char *name = public_name(owner->memory, owner->schema, procedure, suffix);
    const char *fresh = fresh_name(owner->names, "%s", name);

    return is_public ? name : fresh;
}

static const c_record *declare_arguments(unit *owner, const sql_procedure *procedure,
                                         writer *public_header)
{
    arena *memory = owner->memory;
    writer *out = public_header ? public_header : &owner->types;
    bool is_public = public_header != NULL;
    sql_columns columns = {0};

    LIST_EACH (parameter, procedure->parameters)
        LIST_PUSH(memory, columns,
                  (sql_column){parameter->name, parameter->type,
                               parameter->nullable || parameter->is_rows});
    c_record *args = make_record(memory, type_name_for(owner, procedure, "args", is_public),
                                 &columns, is_public);

    LIST_EACH (parameter, procedure->parameters) {
        c_member *member = &args->members.items[parameter_at];

        if (!parameter->is_rows) continue;
        member->rows =
            make_record(memory, type_name_for(owner, procedure, parameter->name, is_public),
                        &parameter->fields, is_public);
        if (is_public)
            member->null = c_identifier(memory, arena_format(memory, "%s_count", parameter->name));
        record_declare(out, member->rows, NULL);
    }
    record_declare(out, args, NULL);
    return args;
}

c_procedure *procedure_types(unit *owner, const sql_procedure *procedure, writer *public_header)
{
    c_procedure **known = &owner->procedures[sql_procedure_place(owner->plan->bound, procedure)];
    bool is_public = public_header != NULL;

    if (*known) return *known;
    c_procedure *types = *known = ARENA_NEW(owner->memory, c_procedure);
    types->name = type_name_for(owner, procedure, NULL, is_public);
    if (procedure->parameters.count)
        types->args = declare_arguments(owner, procedure, public_header);
    if (!procedure->returns_rows) return types;
    types->row = declare_result(owner, type_name_for(owner, procedure, "row", is_public),
                                &procedure->result, public_header);
    types->result = type_name_for(owner, procedure, "result", is_public);
    return types;
}

static const char *declare_shape(unit *owner, const c_record *record)
{
    if (!record) return "NULL";
    const char *shape = record_describe(&owner->functions, owner->names, record);
    const char *name = fresh_name(owner->names, "%s_shape", record->type);

    line(&owner->functions, "static const tenon_shape %s = %s;", name, shape);
    return text(owner, "&%s", name);
}

const char *describe_routine(unit *owner, const char *name, const char *body, const c_record *args,
                             const c_record *row, const char *mode, routine_access access)
{
    const char *parameters = declare_shape(owner, args), *result = declare_shape(owner, row);

    return text(owner, "{%s, %s, %s, %s, %s, %s, %s}", quoted(owner, name), body, parameters,
                result, mode, c_boolean(access != ACCESS_READS),
                c_boolean(access == ACCESS_MAY_WRITE));
}

/* ---- Names that clash ---- */

typedef struct name_check {
    arena *memory;
    diagnostics *found;
    position at;
    string_list owners;
    string_map claims; /* from a C name to its place among the owners */
} name_check;

static void claim_name(name_check *check, const char *name, const char *owner)
{
    if (!name) return;
    const size_t *earlier = map_find(&check->claims, name);

    if (earlier) {
        diagnose(check->found, check->at, "42710", "%s and %s would share the C name \"%s\"",
                 check->owners.items[*earlier], owner, name)
            ->hint = "rename one of them";
        return;
    }
    *map_add(check->memory, &check->claims, name) = check->owners.count;
    LIST_PUSH(check->memory, check->owners, owner);
}

static void claim_record(name_check *global, const c_record *record, const char *what,
                         const char *member_kind)
{
    name_check members = {.memory = global->memory, .found = global->found, .at = global->at};

    if (!record) return;
    claim_name(global, record->type, what);
    LIST_EACH (member, record->members) {
        const char *owner =
            arena_format(global->memory, "%s \"%s\" in %s", member_kind, member.column.name, what);
        size_t errors = global->found->error_count;

        claim_name(&members, member.name, owner);
        if (errors == global->found->error_count)
            claim_name(&members, member.null,
                       arena_format(global->memory, "the %s of %s",
                                    member.rows ? "count" : "null flag", owner));
        claim_record(global, member.rows, owner, "column");
    }
}

bool procedure_check_names(arena *memory, const compiler_schema *schema, diagnostics *found)
{
    name_check check = {.memory = memory, .found = found};
    unit *scratch = unit_create(memory, schema, NULL);
    size_t errors = found->error_count;

    LIST_EACH (name, schema->plan->bound->model->c.names)
        if (!map_find(&check.claims, name))
            claim_name(&check, name, "a declaration in the schema's C");
    claim_name(&check, c_identifier(memory, arena_format(memory, "%s_program", schema->name)),
               "the program");
    LIST_EACH (procedure, schema->plan->bound->procedures) {
        const c_procedure *types = procedure_types(scratch, procedure, &scratch->types);
        const char *owner =
            arena_format(memory, "procedure \"%s\"", procedure->declared->name.text);
        size_t before = found->error_count;

        check.at = procedure->declared->name.at;
        claim_name(&check, types->name, owner);
        if (found->error_count > before) continue;
        claim_record(&check, types->args, arena_format(memory, "the arguments of %s", owner),
                     "parameter");
        claim_record(&check, types->row, arena_format(memory, "the rows of %s", owner), "column");
        claim_name(&check, types->result, arena_format(memory, "the result of %s", owner));
    }
    return found->error_count == errors;
}
