/*
 * A probe that finds its row notes the record. Any other read notes a range of an index, and a
 * *filter*: the scan's conditions as a function of its own, with the values that they take from
 * elsewhere. The commit runs that on the rows of the range that others have changed. A condition
 * that a filter cannot have is left out of it, which only makes the check stricter.
 */
#include "compiler/emit/operator/operator.h"

static const char *read_kind(const emitter *e)
{
    return e->flagged.sink ? "TENON_READ_AUXILIARY" : "TENON_READ_PLAIN";
}

static const char *is_tracked(emitter *e, const char *null)
{
    const char *tracked = text(e, "TENON_UNLIKELY(conn->tracked & %s)", read_kind(e));

    return null ? text(e, "(%s && %s)", expression_not(&e->eval, null), tracked) : tracked;
}

/* ---- Filters ---- */

/* The filter's values are its literals, among which those from the statement have a place each. */
typedef struct filter_writer {
    evaluator eval;
    emitter *statement;
    const sql_source *source;
    const c_value *row;
    sql_literals literals;
    LIST(c_value) values; /* in the statement's terms; they lag behind the literals */
} filter_writer;

static void catch_up_with_literals(filter_writer *self)
{
    while (self->values.count < self->literals.count) {
        sql_literal literal = self->literals.items[self->values.count];
        sql_expr constant = {.kind = literal.variable ? SQL_VARIABLE : SQL_CONSTANT,
                             .type = literal.type,
                             .constant = literal.constant,
                             .variable = literal.variable};

        LIST_PUSH(self->eval.memory, self->values, emit_value(&self->statement->eval, &constant));
    }
}

static c_value filter_leaf(evaluator *eval, const sql_expr *expr)
{
    filter_writer *self = (filter_writer *)eval;

    if (tree_is_column(expr, self->source)) return self->row[expr->column];
    catch_up_with_literals(self);
    c_value value = emit_value(&self->statement->eval, expr);

    LIST_PUSH(eval->memory, self->values, value);
    LIST_PUSH(eval->memory, self->literals, (sql_literal){.type = value.type});
    return c_unbox(eval->memory, text(eval, "literals[%zu]", self->values.count - 1), value.type,
                   value.null != NULL);
}

static const char *define_filter(filter_writer *self, const sql_exprs *conditions)
{
    emitter *statement = self->statement, *e = function_begin(statement->unit);
    const plan_relation *relation = self->source->relation;
    const char *name = fresh_name(e->unit->names, "%s_filter", self->source->alias);
    const char *version = local(e, "version"), *row = local(e, "%s", self->source->alias),
               *passes = local(e, "passes");

    self->eval = e->eval;
    self->eval.hoist = NULL;
    self->eval.leaf = filter_leaf;
    self->eval.literals = statement->eval.literals ? &self->literals : NULL;
    self->row = stored_values(e, relation, row);
    line(&e->head, "TENON_LOCAL const %s *%s = %s;", row_type(e, relation), row, version);
    LIST_EACH (condition, *conditions)
        line(e->out, "if (%s) return TENON_OK;",
             expression_not(&self->eval, emit_condition(&self->eval, condition)));
    line(e->out, "*%s = true;", passes);
    catch_up_with_literals(self);
    function_end_ok(
        e, NULL, name,
        text(e, "const void *%s, const tenon_value *literals, bool *%s", version, passes));
    return name;
}

/* Gives the tenon_range_read that the expression `read` makes its filter. */
static void emit_filter(emitter *e, const plan_access *access, const char *read)
{
    filter_writer filter = {.statement = e, .source = access->source};
    const char *name = define_filter(&filter, &access->validated), *boxes = "NULL";
    unsigned long long texts = 0;

    if (filter.values.count) {
        boxes = local(e, "values");
        line(e->out, "tenon_value %s[%zu];", boxes, filter.values.count);
    }
    LIST_EACH (value, filter.values) {
        emit_box(&e->eval, text(e, "%s[%zu]", boxes, value_at), value);
        texts |= (unsigned long long)type_is_bytes(value.type) << value_at;
    }
    line(e->out, "tenon_note_filter(conn, %s, %s, %s, %zu, %#llxU);", read, name, boxes,
         filter.values.count, texts);
}

/* ---- Probes ---- */

static const char *define_note(unit *owner, const plan_index *index, const char *definition)
{
    const char *name = unit_define(owner, definition, text(owner, "note_%s", index->name));
    emitter *e = function_begin(owner);
    const char *kind = local(e, "kind"), *record = local(e, "record");
    buffer parameters = {.memory = e->memory};

    buffer_printf(&parameters, "unsigned %s, tenon_record *%s", kind, record);
    const c_value *values = key_parameters(e, index, &parameters);
    open_block(e->out, "if (%s)", record);
    line(e->out, "tenon_note_row(conn, %s, %s, %s);", kind, relation_id(e, index->relation),
         record);
    line(e->out, "return NULL;");
    close_block(e->out);
    c_key_parts parts = key_prefix(e, index, values, index->parts.count);
    const char *words = key_words(e, emit_key(e, "key", &parts));
    line(e->out, "return tenon_note_range(conn, %s, %s, %s, %s, false);", kind,
         unit_index(owner, index), words, words);
    function_end(e, NULL, "__attribute__((noinline)) tenon_range_read", text(e, "*%s", name),
                 buffer_string(&parameters));
    return name;
}

/* A call that notes the record, or else the key as a range, which it then gives. */
static const char *note_call(emitter *e, const plan_index *index, const c_value *values,
                             const char *record)
{
    const char *definition = text(e, "note %zu", index->id);
    const char *name = unit_find(e->unit, definition);

    return text(e, "%s(conn, %s, %s%s)",
                lifetime_call(e, name ? name : define_note(e->unit, index, definition)),
                read_kind(e), record, key_arguments(e, index, values));
}

void note_key(emitter *e, const plan_index *index, const c_value *values, const char *null,
              const char *record)
{
    line(e->out, "if (%s) %s;", is_tracked(e, null), note_call(e, index, values, record));
}

const char *note_probe(emitter *e, const plan_access *access, const c_value *values,
                       const char *null, const char *image, const char *found)
{
    const char *outcome = local(e, "has_%s", access->source->alias);
    /* A group that is found may be the transaction's own delta, and have no record. */
    bool has_record = access->source->relation->kind != RELATION_COMMUTING;

    line(e->out, "bool %s = %s;", outcome, found);
    if (access->validated.count) {
        open_block(e->out, "if (%s)", is_tracked(e, null));
        emit_filter(e, access, note_call(e, access->index, values, "NULL"));
        close_block(e->out);
    } else {
        note_key(e, access->index, values, null,
                 has_record ? text(e, "%s ? %s.record : NULL", outcome, image) : "NULL");
    }
    return outcome;
}

/* ---- Scans ---- */

const char *note_scan(const nest *loops, const plan_access *access, scan_range range,
                      const char *null, const char *reached, const char *next)
{
    emitter *e = loops->e;

    bool may_stop = loops->exits.count > 0;
    const char *read = text(e, "tenon_note_range(conn, %s, %s, %s, %s, %s)", read_kind(e),
                            unit_index(e->unit, access->index), key_words(e, range.low),
                            key_words(e, range.high), c_boolean(access->backward));
    const char *progress = may_stop ? local(e, "%s_read", access->source->alias) : NULL;

    if (progress) line(e->out, "tenon_range_read *%s = NULL;", progress);
    open_block(e->out, "if (%s)", is_tracked(e, null));
    if (progress) line(e->out, "%s = %s;", progress, read);
    if (access->validated.count)
        emit_filter(e, access, progress ? progress : read);
    else if (!progress)
        line(e->out, "%s;", read);
    close_block(e->out);
    return progress ? text(e, "tenon_note_progress(%s, %s, &%s)", progress, next, reached) : next;
}
