#include "jit/api/keep.h"

#include "compiler/functions/trace.h"
#include "compiler/parse/explain.h"
#include "jit/api/variants.h"
#include "jit/base/oid.h"

#include <string.h>
#include <strings.h>

tenon_type jit_type(data_type type)
{
    return (tenon_type){(tenon_kind)type.kind, type.precision, type.scale};
}

data_type jit_data_type(tenon_type type)
{
    return (data_type){
        .kind = (type_kind)type.kind, .precision = type.precision, .scale = type.scale};
}

static jit_column *describe_shape(arena *memory, const tenon_shape *shape, size_t *count)
{
    *count = shape ? shape->count : 0;
    jit_column *columns = ARENA_ARRAY(memory, jit_column, *count);

    for (size_t i = 0; i < *count; i++) {
        const tenon_field *field = &shape->fields[i];

        columns[i].shown = (tenon_jit_column){field->name, field->type, field->nullable, 0};
        if (field->type.kind == TENON_ROWS)
            columns[i].fields = describe_shape(memory, field->rows, &columns[i].shown.field_count);
    }
    return columns;
}

/* A shape does not know the fields of a record, but the binder may. */
static void describe_fields(arena *memory, jit_column *column, const type_fields *known)
{
    if (!known) return;
    jit_column *fields = ARENA_ARRAY(memory, jit_column, known->list.count);

    LIST_EACH (field, known->list) {
        fields[field_at].shown = (tenon_jit_column){arena_keep_string(memory, field.name),
                                                    jit_type(type_shown(field.type)), true, 0};
        describe_fields(memory, &fields[field_at], field.type.fields);
    }
    column->fields = fields;
    column->shown.field_count = known->list.count;
}

static host_origin origin_of(const catalog *model, const sql_expr *value);

static host_origin origin_in(const catalog *model, const sql_query *query, size_t column)
{
    host_origin origin = origin_of(model, query ? tree_output_at(query, column) : NULL);

    origin.is_alone &= query && query->from && query->from->source && !query->group;
    return origin;
}

static host_origin origin_of(const catalog *model, const sql_expr *value)
{
    const sql_routine *routine = value && value->function ? value->function->routine : NULL;

    if (routine && catalog_type_is(routine->declared->result, "void"))
        return (host_origin){.type = OID_VOID};
    if (!value || value->kind != SQL_COLUMN) return (host_origin){0};
    const sql_source *source = value->source;
    const catalog_view *view = source->view ? source->view->declared : source->plain_view;

    if (source->table || view)
        return (host_origin){oid_of_relation(model, (view ? view->name : source->table->name).text),
                             (int16_t)(value->column + 1), !view, 0};
    return origin_in(model, source->query, value->column);
}

static const jit_column *describe_result(const preparation *work)
{
    tenon_jit_statement *statement = work->statement;
    jit_column *columns =
        describe_shape(statement->memory, statement->routine->result, &statement->column_count);
    const sql_statement *bound = work->unit ? work->unit->statement : NULL;

    if (!bound || sql_is_explain(&work->sql)) return columns;
    for (size_t i = 0; i < statement->column_count && i < bound->columns.count; i++) {
        if (type_element(jit_data_type(columns[i].shown.type)).kind == TYPE_RECORD)
            describe_fields(statement->memory, &columns[i], bound->columns.items[i].type.fields);
        if (bound->kind == STATEMENT_SELECT)
            columns[i].origin = origin_in(work->schema->model, bound->query, i);
        else if (i < bound->returning.count)
            columns[i].origin = origin_of(work->schema->model, bound->returning.items[i]);
    }
    return columns;
}

static jit_literal keep_literal(arena *memory, const sql_literal *literal)
{
    sql_value value = {literal->type, literal->constant};

    if (literal->variable) return (jit_literal){.varies = true, .step = literal->variable->step};
    if (type_is_bytes(value.type))
        value.constant.bytes = arena_string(memory, value.constant.bytes, value.constant.size);
    return (jit_literal){.value = jit_box(&value)};
}

static void keep_recipe(tenon_jit_statement *statement, const sql_recipe *recipe)
{
    sql_recipe kept = recipe_copy(statement->memory, recipe);

    statement->recipe = arena_copy(statement->memory, &kept, sizeof kept);
}

static void keep_variables(tenon_jit_statement *statement, const compiler_unit *unit)
{
    arena *memory = statement->memory;
    jit_column *parameters = ARENA_ARRAY(memory, jit_column, unit->parameters.count);
    jit_literal *literals = ARENA_ARRAY(memory, jit_literal, unit->literals.count);

    LIST_EACH (variable, unit->parameters)
        parameters[statement->parameter_count++].shown =
            (tenon_jit_column){arena_format(memory, "$%zu", variable_at + 1),
                               jit_type(variable->type), variable->nullable, 0};
    LIST_EACH (literal, unit->literals)
        literals[statement->literal_count++] = keep_literal(memory, &literal);
    statement->parameters = parameters;
    statement->literals = literals;
}

static const char *tag_of(const preparation *work)
{
    static const char *const tags[] = {[STATEMENT_SELECT] = "SELECT",
                                       [STATEMENT_INSERT] = "INSERT",
                                       [STATEMENT_UPDATE] = "UPDATE",
                                       [STATEMENT_DELETE] = "DELETE",
                                       [STATEMENT_MERGE] = "MERGE",
                                       [STATEMENT_CALL] = "CALL",
                                       [STATEMENT_TRUNCATE] = "TRUNCATE TABLE"};

    const char *start = work->sql.text + sql_skip_blanks(work->sql.text, work->sql.size, 0);

    /* A select may be bound as a call, and each of the others as a select. */
    if (strncasecmp(start, "set", 3) == 0) return "SET CONSTRAINTS";
    if (strncasecmp(start, "sel", 3) == 0) return "SELECT";
    if (strncasecmp(start, "cal", 3) == 0) return "CALL";
    if (strncasecmp(start, "do", 2) == 0) return "DO";
    return sql_is_explain(&work->sql) ? "EXPLAIN" : tags[work->unit->statement->kind];
}

static void keep_source(const preparation *work)
{
    tenon_jit_statement *statement = work->statement;
    arena *memory = statement->memory;
    size_t size = work->name ? strlen(work->name) : work->sql.size;

    statement->source =
        (sql_text){.text = arena_string(memory, work->name ? work->name : work->sql.text, size),
                   .size = size,
                   .postgresql_rules = work->sql.postgresql_rules,
                   .search_path = arena_keep_string(memory, work->sql.search_path),
                   .parameter_kinds = arena_keep_string(memory, work->sql.parameter_kinds)};
}

bool jit_is_too_young(const void *reader, size_t index)
{
    return reader && tenon_is_young(reader, (uint32_t)index);
}

static void keep_needs(const preparation *work)
{
    tenon_jit_statement *statement = work->statement;
    LIST(jit_scan) scans = {0};

    statement->needs = ARENA_MAKE(statement->memory, jit_needs, statement->version,
                                  statement->late ? &statement->late->mentions : &statement->source,
                                  .writes = statement->routine->writes);
    if (!work->unit || statement->version == statement->jit->keeper.origin) return;
    for (size_t i = 0; i < work->unit->read_count; i++)
        LIST_EACH (index, work->unit->read[i]->indexes)
            if (!index->is_private && (!index_at || !jit_is_too_young(work->reader, index->id)))
                LIST_PUSH(statement->memory, scans,
                          (jit_scan){(uint32_t)index->relation->id, (uint32_t)index->id});
    statement->scans = scans.items;
    statement->scan_count = scans.count;
}

static jit_rights *rights_of(const preparation *work)
{
    arena *memory = work->statement->memory;

    if (work->late) return jit_rights_keep(memory, &work->unit->late->body->demands);
    if (!work->name) return jit_rights_keep(memory, &work->unit->statement->demands);
    access_demand call = {
        arena_format(memory, "%s %s", work->is_entry ? "function" : "procedure", work->name),
        {.class = ACCESS_ROUTINE},
        PRIVILEGE_EXECUTE,
        NULL,
        "procedure",
        work->name};

    return jit_rights_keep(memory, &(access_demands){&call, 1, 1});
}

void jit_keep_routine(void *context)
{
    const preparation *work = context;
    tenon_jit_statement *statement = work->statement;

    keep_source(work);
    if (work->late) statement->late = jit_keep_late(statement->memory, work->late);
    if (statement->plan) statement->routine = jit_plan_routine(statement->plan);
    if (!statement->routine)
        statement->routine = jit_report_setting(statement->memory, work->shown);
    statement->columns = describe_result(work);
    if (statement->is_call)
        statement->parameters = describe_shape(statement->memory, statement->routine->parameters,
                                               &statement->parameter_count);
    else if (work->unit)
        keep_variables(statement, work->unit);
    if (work->unit && work->unit->statement) statement->tag = tag_of(work);
    if (work->unit || statement->is_call) keep_needs(work);
    if (work->unit || statement->is_call) statement->rights = rights_of(work);
    if (work->unit || statement->is_call) statement->caption = jit_make_caption(statement);
    if (!work->unit || work->variant) return;
    statement->meaning = arena_keep_string(statement->memory, work->unit->meaning);
    if (work->shape) keep_recipe(statement, &work->unit->recipe);
    if (!work->unit->sized.count || work->reader) return;
    statement->variants = jit_variants_create(statement->memory, &work->unit->sized);
}

void jit_keep_command(void *context)
{
    const preparation *work = context;
    tenon_jit_statement *statement = work->statement;

    keep_source(work);
    statement->command = sql_keep_command(statement->memory, work->command);
    statement->rights =
        jit_rights_of_command(statement->memory, work->schema->model, work->command);
    if (!work->shape) return;

    /* Nothing has been traced, so this pins every token. */
    sql_recipe recipe = trace_finish(trace_create(statement->memory, work->shape));
    keep_recipe(statement, &recipe);
}

void jit_keep_definition(void *context)
{
    const preparation *work = context;
    tenon_jit_statement *statement = work->statement;

    statement->routine = &jit_definition;
    statement->tag = arena_keep_string(statement->memory, statement->tag);
    keep_source(work);
}
