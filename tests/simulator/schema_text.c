/* A schema as DSL, and its statements as SQL. In a query, `a` is the left source and `b` the right.
 */
#include "tests/simulator/schema.h"

static const char *const names[ARGUMENTS] = {"id",  "ref", "val",  "grp",
                                             "tag", "low", "high", "amount"};

/* A `*` would take in the columns that changes.c adds. */
#define ALL_COLUMNS "id, ref, val, grp, tag"

typedef struct writer {
    const schema *schema;
    buffer text;
    size_list *parameters; /* NULL in a procedure, whose parameters have names */
} writer;

#define PUT(self, ...) buffer_printf(&(self)->text, __VA_ARGS__)

static bool is_text(const writer *self, size_t argument)
{
    return is_label(argument) && self->schema->label_prefix;
}

static const char *type_of(const writer *self, size_t argument)
{
    return is_text(self, argument) ? "text" : argument <= REF ? "bigint" : "integer";
}

/* ---- Relations ---- */

static void put_query(writer *self, const relation *query);

static void put_source(writer *self, const relation *source, char alias)
{
    if (source->name) {
        PUT(self, "%s %c", source->name, alias);
        return;
    }
    PUT(self, "(");
    put_query(self, source);
    PUT(self, ") %c", alias);
}

static void put_filter(writer *self, const char *joiner, filter condition, char alias)
{
    static const char *const signs[] = {
        [TEST_BELOW] = "<", [TEST_AT_LEAST] = ">=", [TEST_EQUAL] = "="};

    if (condition.test == TEST_NONE) return;
    PUT(self, " %s %c.%s ", joiner, alias, names[condition.column]);
    if (condition.test == TEST_NULL)
        PUT(self, "is null");
    else
        PUT(self, "%s %d", signs[condition.test], condition.constant);
}

static void put_match(writer *self, const relation *query, const char *keyword)
{
    put_source(self, query->right, 'b');
    PUT(self, " %s a.%s %s b.%s", keyword, names[query->left_key], query->by_less_than ? "<" : "=",
        names[query->right_key]);
    put_filter(self, "and", query->right_filter, 'b');
}

static void put_aggregate(writer *self, const relation *query, term written)
{
    static const char *const openings[] = {[TERM_SUM] = "sum(",
                                           [TERM_COUNT_DISTINCT] = "count(distinct ",
                                           [TERM_MIN] = "min(",
                                           [TERM_MAX] = "max("};
    bool nested = query->shape == SHAPE_SUBQUERY;

    if (nested) PUT(self, "(select ");
    if (written.kind == TERM_COUNT)
        PUT(self, "count(*)");
    else
        PUT(self, "%s%c.%s)", openings[written.kind], nested ? 'b' : 'a', names[written.column]);
    if (!nested) return;
    PUT(self, " from ");
    put_match(self, query, "where");
    PUT(self, ")");
}

static void put_term(writer *self, const relation *query, column place)
{
    term written = query->terms[place];
    const char *name = names[written.column];

    switch (written.kind) {
    case TERM_LEFT: PUT(self, "a.%s", name); return;
    case TERM_RIGHT: PUT(self, "b.%s", name); return;
    case TERM_EITHER: PUT(self, "coalesce(a.%s, b.%s) as %s", name, name, name); return;
    case TERM_ONE:
        if (is_text(self, place))
            PUT(self, "'%s001'::text", self->schema->label_prefix);
        else
            PUT(self, "1");
        break;
    default: put_aggregate(self, query, written);
    }
    PUT(self, " as %s", names[place]);
}

static void put_select(writer *self, const relation *query, const relation *source)
{
    PUT(self, query->shape == SHAPE_DISTINCT ? "select distinct " : "select ");
    for (column place = ID; place < COLUMNS; place++) {
        put_term(self, query, place);
        PUT(self, place + 1 < COLUMNS ? ", " : " from ");
    }
    put_source(self, source, 'a');
}

static void put_query(writer *self, const relation *query)
{
    static const char *const words[] = {
        [SHAPE_INNER_JOIN] = "join",       [SHAPE_LEFT_JOIN] = "left join",
        [SHAPE_RIGHT_JOIN] = "right join", [SHAPE_FULL_JOIN] = "full join",
        [SHAPE_EXISTS] = "exists",         [SHAPE_NOT_EXISTS] = "not exists",
        [SHAPE_UNION_ALL] = "union all",   [SHAPE_UNION] = "union",
        [SHAPE_INTERSECT] = "intersect",   [SHAPE_EXCEPT] = "except"};
    const char *joiner = "where";

    put_select(self, query, query->left);
    if (query->shape >= SHAPE_INNER_JOIN && query->shape <= SHAPE_FULL_JOIN) {
        PUT(self, " %s ", words[query->shape]);
        put_match(self, query, "on");
    } else if (query->shape == SHAPE_EXISTS || query->shape == SHAPE_NOT_EXISTS) {
        PUT(self, " where %s (select 1 from ", words[query->shape]);
        put_match(self, query, "where");
        PUT(self, ")");
        joiner = "and";
    } else if (query->shape == SHAPE_NOT_IN) {
        PUT(self, " where a.%s not in (select b.%s from ", names[query->left_key],
            names[query->right_key]);
        put_source(self, query->right, 'b');
        put_filter(self, "where", query->right_filter, 'b');
        PUT(self, ")");
        joiner = "and";
    }
    put_filter(self, joiner, query->left_filter, 'a');
    if (query->shape == SHAPE_GROUP) PUT(self, " group by a.%s", names[query->left_key]);
    if (query->having_several) PUT(self, " having count(*) > 1");
    if (query->shape < SHAPE_UNION_ALL) return;
    PUT(self, " %s ", words[query->shape]);
    put_select(self, query, query->right);
    put_filter(self, "where", query->right_filter, 'a');
}

/* ---- Statements ---- */

static const char *parameter(writer *self, size_t argument)
{
    arena *memory = self->text.memory;

    if (!self->parameters) return arena_format(memory, ":%s", names[argument]);
    LIST_PUSH(memory, *self->parameters, argument);
    return arena_format(memory, "$%zu::%s", self->parameters->count, type_of(self, argument));
}

static void put_search(writer *self, const statement *written)
{
    const char *name = names[written->searched];

    if (written->search == SEARCH_EQUAL)
        PUT(self, " where a.%s = %s", name, parameter(self, written->searched));
    if (written->search == SEARCH_RANGE) {
        PUT(self, " where a.%s between %s", name, parameter(self, LOW));
        PUT(self, " and %s", parameter(self, HIGH));
    }
    if (!written->witness) return;
    PUT(self, " and exists (select 1 from ");
    put_source(self, written->witness, 'b');
    PUT(self, " where b.ref = a.ref)");
}

static void put_read(writer *self, const statement *written)
{
    PUT(self, "select " ALL_COLUMNS " from ");
    put_source(self, written->source, 'a');
    put_search(self, written);
    if (written->verb == VERB_FIRST)
        PUT(self, " order by id%s limit 2", written->descending ? " desc" : "");
    if (written->lock) PUT(self, written->lock == TENON_LOCK_SHARE ? " for share" : " for update");
    PUT(self, "%s", written->nowait ? " nowait" : written->skip_locked ? " skip locked" : "");
}

/* One row more than the IDs sought. Any so many repeat a key, so the model needs no limit. */
static void put_copy_limit(writer *self, const statement *written)
{
    PUT(self, " limit 2");
    if (written->search != SEARCH_RANGE) return;
    PUT(self, " + %s", parameter(self, HIGH));
    PUT(self, " - %s", parameter(self, LOW));
}

static void put_insert(writer *self, const statement *written)
{
    const char *table = written->target->name;

    PUT(self, "insert into %s ", table);
    if (written->verb == VERB_FILL) {
        PUT(self, "(id, ref, val, grp) select n, case when n %% 3 < 2 then n + %s end, n %% 5",
            parameter(self, AMOUNT));
        PUT(self, ", case when n %% 4 = 0 then %s end", parameter(self, GRP));
        PUT(self, " from generate_series(%s", parameter(self, LOW));
        PUT(self, ", %s) as series(n)", parameter(self, HIGH));
    } else if (written->verb == VERB_COPY) {
        PUT(self, "(id, ref, val, grp) select id + %s, ref, val, grp from ",
            parameter(self, AMOUNT));
        put_source(self, written->source, 'a');
        put_search(self, written);
        if (!written->source->keyed) put_copy_limit(self, written);
    } else {
        for (column place = ID; place < COLUMNS; place++)
            PUT(self, "%s%s", place ? ", " : "values (", parameter(self, place));
        PUT(self, ")");
    }
    if (written->verb == VERB_INSERT_NEW) PUT(self, " on conflict (id) do nothing");
    if (written->verb == VERB_UPSERT)
        PUT(self, " on conflict (id) do update set val = %s.val + excluded.val", table);
}

static void put_statement(writer *self, const statement *written)
{
    const char *changed = names[written->changed];

    if (!statement_writes(written)) {
        put_read(self, written);
    } else if (written->verb <= VERB_COPY) {
        put_insert(self, written);
    } else {
        PUT(self, written->verb == VERB_DELETE ? "delete from %s a" : "update %s a set ",
            written->target->name);
        if (written->verb == VERB_SET)
            PUT(self, "%s = %s", changed, parameter(self, written->changed));
        if (written->verb == VERB_ADD)
            PUT(self, "%s = %s + %s", changed, changed, parameter(self, AMOUNT));
        put_search(self, written);
    }
    if (written->returning && self->parameters) PUT(self, " returning " ALL_COLUMNS);
}

void schema_write_statement(const schema *self, statement *written)
{
    writer out = {self, {.memory = self->memory}, &written->parameters};

    if (written->verb == VERB_CALL) {
        for (size_t i = 0; i < ARGUMENTS; i++) LIST_PUSH(self->memory, written->parameters, i);
        return;
    }
    put_statement(&out, written);
    written->text = buffer_string(&out.text);
}

/* ---- Declarations ---- */

static void put_keys(writer *self, const relation *stored)
{
    static const char *const actions[] = {"no action", "restrict", "cascade", "set null"};

    if (stored->keyed) PUT(self, "  primary_key { 'id' },\n");
    if (stored->unique_tag) PUT(self, "  unique { 'tag' },\n");
    if (stored->grp_index) PUT(self, "  index { 'grp' },\n");
    if (stored->val_index) PUT(self, "  index { 'val desc', 'tag' },\n");
    if (stored->parent)
        PUT(self,
            "  foreign_key { 'ref', references = '%s', on_delete = '%s', on_update = '%s'%s%s },\n",
            stored->parent->name, actions[stored->on_delete], actions[stored->on_update],
            stored->deferred ? ", deferred = true" : "",
            stored->unindexed_ref ? ", index = false" : "");
    PUT(self, "}\n");
}

static void put_relation(writer *self, const relation *stored)
{
    if (stored->shape == SHAPE_TABLE) {
        PUT(self, "table '%s' {\n ", stored->name);
        for (column place = ID; place < COLUMNS; place++)
            PUT(self, " %s '%s',", type_of(self, place), names[place]);
        PUT(self, " check 'val < %d',\n", VAL_LIMIT);
    } else {
        PUT(self, "view '%s' {\n  [[", stored->name);
        put_query(self, stored);
        PUT(self, "]],\n");
    }
    put_keys(self, stored);
}

static void put_procedure(writer *self, const statement *call)
{
    PUT(self, "procedure '%s' {\n  arguments,\n", call->text);
    for (size_t i = 0; i < sizeof call->steps / sizeof *call->steps; i++) {
        PUT(self, "  [[");
        put_statement(self, call->steps[i]);
        PUT(self, "]],\n");
    }
    PUT(self, "}\n");
}

const char *schema_write(const schema *self)
{
    writer out = {self, {.memory = self->memory}, NULL};

    LIST_EACH (stored, self->relations)
        if (stored->name) put_relation(&out, stored);
    if (self->assertion) {
        PUT(&out, "assertion 'rule' [[");
        put_query(&out, self->assertion);
        PUT(&out, "]]\n");
    }
    PUT(&out, "local arguments = params {");
    for (size_t i = 0; i < ARGUMENTS; i++)
        PUT(&out, " %s '%s' :nullable(),", type_of(&out, i), names[i]);
    PUT(&out, " }\n");
    LIST_EACH (call, self->writes)
        if (call->verb == VERB_CALL) put_procedure(&out, call);
    return buffer_string(&out.text);
}
