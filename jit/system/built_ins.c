/*
 * The built-in functions, aggregates and operators, from the compiler's table. Each object is a
 * form that can be called with just those types. None is found by its name alone, so none hides a
 * routine of the schema, which the compiler prefers if its types fit better.
 */
#include "jit/system/rows.h"

#include "compiler/functions/sets.h"

#include <assert.h>
#include <string.h>

enum { MOST_PARAMETERS = 10 };

typedef struct signature {
    const char *name;
    char kind; /* as in pg_proc; an operator is known by its name */
    type_kind result, parameters[MOST_PARAMETERS]; /* a zero ends them */
} signature;

/* The compiler binds these by rules, and so has no row for them. */
static const signature unlisted[] = {
    {"age", 'f', TYPE_INTERVAL, {TYPE_TIMESTAMP, TYPE_TIMESTAMP}},
    {"array_append", 'f', TYPE_ANY_ARRAY, {TYPE_ANY_ARRAY, TYPE_ANY_ELEMENT}},
    {"array_cat", 'f', TYPE_ANY_ARRAY, {TYPE_ANY_ARRAY, TYPE_ANY_ARRAY}},
    {"array_position", 'f', TYPE_INTEGER, {TYPE_ANY_ARRAY, TYPE_ANY_ELEMENT}},
    {"array_prepend", 'f', TYPE_ANY_ARRAY, {TYPE_ANY_ELEMENT, TYPE_ANY_ARRAY}},
    {"array_remove", 'f', TYPE_ANY_ARRAY, {TYPE_ANY_ARRAY, TYPE_ANY_ELEMENT}},
    {"concat", 'f', TYPE_TEXT, {TYPE_REST}},
    {"concat_ws", 'f', TYPE_TEXT, {TYPE_TEXT, TYPE_REST}},
    {"date_part", 'f', TYPE_DOUBLE, {TYPE_TEXT, TYPE_TIMESTAMP}},
    {"mod", 'f', TYPE_INTEGER, {TYPE_INTEGER, TYPE_INTEGER}},
    {"mod", 'f', TYPE_NUMERIC, {TYPE_NUMERIC, TYPE_NUMERIC}},
    {"~~", 'f', TYPE_BOOLEAN, {TYPE_TEXT, TYPE_TEXT}},
    {"~~*", 'f', TYPE_BOOLEAN, {TYPE_TEXT, TYPE_TEXT}},
    {"@>", 'f', TYPE_BOOLEAN, {TYPE_ANY_ARRAY, TYPE_ANY_ARRAY}},
    {"<@", 'f', TYPE_BOOLEAN, {TYPE_ANY_ARRAY, TYPE_ANY_ARRAY}},
    {"&&", 'f', TYPE_BOOLEAN, {TYPE_ANY_ARRAY, TYPE_ANY_ARRAY}},
    {"array_agg", 'a', TYPE_ANY_ARRAY, {TYPE_ANY_ELEMENT}},
    {"bool_and", 'a', TYPE_BOOLEAN, {TYPE_BOOLEAN}},
    {"bool_or", 'a', TYPE_BOOLEAN, {TYPE_BOOLEAN}},
    {"count", 'a', TYPE_BIGINT, {TYPE_ANY}},
    {"json_agg", 'a', TYPE_JSON, {TYPE_ANY_ELEMENT}},
    {"jsonb_agg", 'a', TYPE_JSONB, {TYPE_ANY_ELEMENT}},
    {"jsonb_object_agg", 'a', TYPE_JSONB, {TYPE_ANY, TYPE_ANY}},
    {"string_agg", 'a', TYPE_TEXT, {TYPE_TEXT, TYPE_TEXT}},
    {"corr", 'a', TYPE_DOUBLE, {TYPE_DOUBLE, TYPE_DOUBLE}},
    {"stddev", 'a', TYPE_DOUBLE, {TYPE_DOUBLE}},
    {"stddev", 'a', TYPE_NUMERIC, {TYPE_NUMERIC}},
    {"variance", 'a', TYPE_DOUBLE, {TYPE_DOUBLE}},
    {"variance", 'a', TYPE_NUMERIC, {TYPE_NUMERIC}},
};

static const struct {
    type_kind kind, sum, average;
} summed[] = {
    {TYPE_SMALLINT, TYPE_BIGINT, TYPE_NUMERIC},    {TYPE_INTEGER, TYPE_BIGINT, TYPE_NUMERIC},
    {TYPE_BIGINT, TYPE_NUMERIC, TYPE_NUMERIC},     {TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC},
    {TYPE_REAL, TYPE_REAL, TYPE_DOUBLE},           {TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE},
    {TYPE_INTERVAL, TYPE_INTERVAL, TYPE_INTERVAL},
};

static const system_object *type_of(const system_directory *self, type_kind kind)
{
    const char *pseudo = kind == TYPE_ANY_ARRAY                  ? "anyarray"
                         : kind == TYPE_ANY_ELEMENT              ? "anyelement"
                         : kind == TYPE_ANY || kind == TYPE_REST ? "any"
                                                                 : NULL;

    return pseudo ? directory_find(self, CLASS_TYPE, self->system_schema, pseudo)
                  : self->built_in[kind];
}

/* Several rows of the table may have the same types here, and then the first stands for all. */
static void add(system_directory *self, const signature *form, system_manner manner)
{
    system_class class = *form->name >= 'a' && *form->name <= 'z' ? CLASS_ROUTINE : CLASS_OPERATOR;
    uint64_t hash = oid_hash(class, OID_PG_CATALOG, form->name);
    size_t count = 0;

    while (form->parameters[count]) hash = oid_stir(hash + form->parameters[count++]);
    for (const system_object *other; (other = directory_at(self, oid_of_hash(hash)));
         hash = oid_stir(hash + 1))
        if (other->is_built_in && strcmp(other->name, form->name) == 0) return;
    manner.is_variadic = count && form->parameters[count - 1] == TYPE_REST;
    system_object *added = directory_add(
        self, (system_object){oid_of_hash(hash), class, form->kind, form->name, .is_built_in = true,
                              .schema = self->system_schema, .manner = manner,
                              .row_type = type_of(self, form->result)});

    added->columns =
        (system_columns){ARENA_ARRAY(self->memory, system_column, count), count, count};
    for (size_t i = 0; i < count; i++)
        added->columns.items[i] =
            (system_column){.type = type_of(self, form->parameters[i]), .modifier = -1};
}

/* ---- The table's rows ---- */

static type_kind kind_of_letter(char letter, type_kind integer)
{
    switch (letter) {
    case 'i': return integer;
    case 'r': return TYPE_REAL;
    case 'f': return TYPE_DOUBLE;
    case 'd': return TYPE_DATE;
    case 's': return TYPE_TIMESTAMP;
    case 'z': return TYPE_TIMESTAMPTZ;
    case 'c': return TYPE_TIME;
    case 'y': return TYPE_BLOB;
    default: return strchr("tpau", letter) ? TYPE_TEXT : TYPE_NUMERIC;
    }
}

static signature signature_of(const sql_function *row, const char *name, type_kind integer)
{
    signature form = {name, 'f', .result = (type_kind)row->result};

    for (size_t i = 0; row->kinds ? row->kinds[i] != 0 : row->parameters[i] != 0; i++) {
        assert(i + 1 < MOST_PARAMETERS);
        form.parameters[i] =
            row->kinds ? row->kinds[i] : kind_of_letter(row->parameters[i], integer);
    }
    if (row->result == RESULT_FIRST || row->result == RESULT_WIDER)
        form.result = form.parameters[0];
    else if (row->result >= RESULT_SECOND)
        form.result = row->result == RESULT_SECOND ? form.parameters[1] : TYPE_NUMERIC;
    return form;
}

/* Turns the form of a function that gives an array into that of one which gives its elements. */
static void spread(signature *form)
{
    const sql_row_function *declared = sql_find_row_function(form->name);

    if (declared && declared->columns[0].kind && !declared->columns[1].name)
        form->result = (type_kind)declared->columns[0].kind;
    else
        form->result = type_element(PLAIN_TYPE(form->result)).kind;
}

/* The compiler's own steps have a space or a colon in their names. */
static void add_row(system_directory *self, const sql_function *row)
{
    static const char set_prefix[] = "setof ";
    bool returns_set = strncmp(row->name, set_prefix, strlen(set_prefix)) == 0;
    const char *name = row->name + (returns_set ? strlen(set_prefix) : 0);
    system_manner manner = {row->is_random                       ? VOLATILITY_VOLATILE
                            : sql_function_is_deterministic(row) ? VOLATILITY_IMMUTABLE
                                                                 : VOLATILITY_STABLE,
                            .is_strict = !row->takes_nulls, .returns_set = returns_set};
    signature form = signature_of(row, name, TYPE_INTEGER);

    if (strpbrk(name, " :")) return;
    /* The compiler itself passes such a function a last argument, which has the record's fields. */
    if (strstr(name, "_record")) form.parameters[strstr(name, "_populate_") ? 2 : 1] = 0;
    if (returns_set) spread(&form);
    add(self, &form, manner);
    if (row->kinds || *row->parameters != 'i' || row->result < RESULT_SECOND) return;
    form = signature_of(row, name, TYPE_SMALLINT);
    add(self, &form, manner);
    form = signature_of(row, name, TYPE_BIGINT);
    add(self, &form, manner);
}

/* ---- What follows from a type ---- */

static void add_aggregate(system_directory *self, const char *name, type_kind of, type_kind result)
{
    add(self, &(signature){name, 'a', result, {of}},
        (system_manner){.volatility = VOLATILITY_IMMUTABLE});
}

static void add_comparisons(system_directory *self, type_kind kind)
{
    static const char *const names[] = {"=", "<>", "<", "<=", ">", ">="};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        add(self, &(signature){names[i], 'f', TYPE_BOOLEAN, {kind, kind}}, (system_manner){0});
}

static void add_for_type(system_directory *self, data_type type)
{
    if (!type_is_ordered(type) || type.kind == TYPE_DECIMAL || type.kind == TYPE_VARCHAR) return;
    add_comparisons(self, type.kind);
    add_aggregate(self, "min", type.kind, type.kind);
    add_aggregate(self, "max", type.kind, type.kind);
    if (!type_is_integer(type)) return;
    add_aggregate(self, "bit_and", type.kind, type.kind);
    add_aggregate(self, "bit_or", type.kind, type.kind);
    add_aggregate(self, "bit_xor", type.kind, type.kind);
}

void directory_add_built_ins(system_directory *self)
{
#define KIND_OF(id, ...) TYPE_##id,
    static const type_kind kinds[] = {TENON_COLUMN_TYPES(KIND_OF) TYPE_OID, TYPE_NAME};

    for (const sql_function *row = sql_functions; row->name; row++) add_row(self, row);
    for (size_t i = 0; i < COUNT_OF(unlisted); i++)
        add(self, &unlisted[i], (system_manner){.volatility = VOLATILITY_IMMUTABLE});
    for (size_t i = 0; i < COUNT_OF(kinds); i++) add_for_type(self, PLAIN_TYPE(kinds[i]));
    add_comparisons(self, TYPE_ANY_ARRAY);
    for (size_t i = 0; i < COUNT_OF(summed); i++) {
        add_aggregate(self, "sum", summed[i].kind, summed[i].sum);
        add_aggregate(self, "avg", summed[i].kind, summed[i].average);
    }
}

/* ---- As rows ---- */

void system_list_operator(system_rows *rows, const system_object *object)
{
    const system_columns *operands = &object->columns;
    bool is_prefix = operands->count == 1;

    ADD_ROW(rows, system_oid(object), system_text(object->name),
            system_letter(is_prefix ? 'l' : 'b'),
            system_oid(is_prefix ? NULL : operands->items[0].type),
            system_oid(operands->items[!is_prefix].type), system_oid(object->row_type));
}

void system_list_aggregate(system_rows *rows, const system_object *routine)
{
    if (routine->kind == 'a') ADD_ROW(rows, system_oid(routine));
}
