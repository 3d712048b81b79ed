/* Statements: the loop over the rows that one selects or writes, and then its pipeline. */
#include "compiler/emit/write/write.h"

#include "compiler/emit/expression/parts.h"
#include "compiler/emit/operator/lock.h"
#include "compiler/emit/operator/reads.h"
#include "compiler/emit/program/procedure.h"

typedef struct statement_writer {
    emitter *e;
    const plan_write *write;
    const sql_statement *normal;
    const plan_store *store;
    row_sink *sink;
    const char *count;
} statement_writer;

static void report_row(const statement_writer *self, const c_value *row)
{
    emitter *e = self->e;

    line(e->out, "%s++;", self->count);
    if (!self->sink || !self->normal->returns_rows) return;
    size_t sources = e->sources.count;

    provide_row(e, self->normal->target, row, NULL);
    self->sink->take(self->sink, e, emit_values(e, &self->normal->returning));
    e->sources.count = sources;
}

/* ---- Insert ---- */

static void emit_conflict_update(const statement_writer *self, nest *existing, const char *image)
{
    emitter *e = self->e;
    const sql_on_conflict *conflict = self->normal->on_conflict;
    const char *row = local(e, "existing");
    const c_value *old = stored_values(e, self->store, row);

    line(e->out,
         "if (tenon_written_since(conn, %s.record, start)) return tenon_raise(conn, "
         "TENON_CARDINALITY_VIOLATION, "
         "\"ON CONFLICT DO UPDATE cannot change a row twice in one statement\");",
         image);
    line(e->out, "TENON_LOCAL const %s *%s = %s.row;", unit_store(e->unit, self->store)->row.type,
         row, image);
    provide_row(e, self->normal->target, old, image);
    if (conflict->where) {
        /* The condition must not rest on a version that has been replaced. */
        line(e->out, "TENON_TRY(tenon_await(conn, %s, &%s));",
             unit_store(e->unit, self->store)->number, image);
        nest_require(existing, emit_condition(&e->eval, conflict->where));
    }
    report_row(self, emit_update(e, self->store, image, old, &conflict->set));
}

/* Opens a block that runs if no row has the new one's key in `index`, after handling one that has.
 */
static void probe_conflict(const statement_writer *self, const plan_index *index,
                           const c_value *values)
{
    emitter *e = self->e;
    const char *image = local(e, "rival"), *taken = local(e, "taken"), *null = NULL,
               *as_of = e->as_of;
    c_value *key = ARENA_ARRAY(e->memory, c_value, index->parts.count);
    bool *reads = ARENA_ARRAY(e->memory, bool, self->store->columns.count);

    LIST_EACH (part, index->parts) {
        key[part_at] = values[part.column];
        reads[part.column] = true;
        null = expression_either_null(&e->eval, null, key[part_at].null);
    }
    e->as_of = "TENON_NOW";
    const char *find = key_find(e, index, key, image, unit_columns(e->unit, self->store, reads));
    e->as_of = as_of;
    line(e->out, "tenon_image %s;", image);
    line(e->out, "bool %s = %s;", taken, expression_unless_null(&e->eval, null, find));
    note_key(e, index, key, null, text(e, "%s ? %s.record : NULL", taken, image));

    nest existing = nest_open(e);
    open_block(e->out, "if (%s)", taken);
    line(e->out, "TENON_CHECK_BITS(conn, &%s, %s.bits, &%s);",
         unit_sink(e->unit, "unique key", index->name), image, image);
    if (self->normal->on_conflict->set.count) emit_conflict_update(self, &existing, image);
    nest_close(&existing);
    open_block(e->out, "if (!%s)", taken);
}

static void emit_insert_rows(const statement_writer *self)
{
    emitter *e = self->e;
    const sql_statement *normal = self->normal;
    const sql_on_conflict *conflict = normal->on_conflict;
    c_value *values = ARENA_ARRAY(e->memory, c_value, self->store->columns.count);
    nest rows = nest_open(e);

    provide_row(e, normal->input, open_query(&rows, normal->query, false), NULL);
    emit_assignments(e, self->store, &normal->set, values);
    emit_row_checks(e, self->store, values, NULL);
    if (conflict && conflict->excluded) provide_row(e, conflict->excluded, values, NULL);
    LIST_EACH (index, self->store->indexes)
        if (conflict && index->unique && index->declared &&
            (!conflict->key || conflict->key == index->declared))
            probe_conflict(self, index, values);
    report_row(self, emit_insert(e, self->store, values));
    nest_close(&rows);
}

/* ---- Update, delete and truncate ---- */

static void emit_changed_rows(const statement_writer *self)
{
    emitter *e = self->e;
    const plan_join *join = self->write->join;
    nest rows = nest_open(e);

    open_join(&rows, join);
    source_binding target = *binding_of(e, self->normal->target);
    /* A row that joins several is written once. */
    if (join->levels.count > 1 && !join->single)
        nest_require(&rows, text(e, "!tenon_written_since(conn, %s.record, start)", target.image));
    if (self->normal->kind == STATEMENT_DELETE) {
        emit_delete(e, self->store, target.image);
        report_row(self, target.columns);
    } else {
        report_row(self,
                   emit_update(e, self->store, target.image, target.columns, &self->normal->set));
    }
    nest_close(&rows);
}

static void emit_truncate(emitter *e, const plan_pipeline *pipeline)
{
    LIST_EACH (store, e->unit->plan->stores) {
        if (!store->table || !pipeline->effects[store->number].deletes) continue;
        sql_source *source = plan_source_of(e->memory, store, NULL);
        nest rows = nest_open(e);

        open_query(&rows, tree_select(e->memory, tree_from(e->memory, source), NULL), false);
        emit_delete(e, store, binding_of(e, source)->image);
        nest_close(&rows);
    }
}

static void emit_write(emitter *e, const sql_statement *statement, row_sink *sink,
                       const char *count)
{
    rewriter rewrite = unit_rewriter(e->unit);
    const plan_write *write = pipeline_plan_write(&rewrite, statement);
    const sql_statement *normal = &write->normal;
    statement_writer self = {e,    write, normal, normal->target ? normal->target->store : NULL,
                             sink, count};

    line(&e->head, "TENON_LOCAL const size_t start = conn->step_start;");
    e->as_of = "start";
    emit_write_intents(e, write->pipeline->effects);
    if (normal->kind == STATEMENT_TRUNCATE)
        emit_truncate(e, write->pipeline);
    else if (normal->kind == STATEMENT_INSERT)
        emit_insert_rows(&self);
    else
        emit_changed_rows(&self);
    emit_pipeline(e, write->pipeline, NULL);
}

const char *emit_statement(emitter *e, const sql_statement *statement, row_sink *sink)
{
    const char *count = local(e, "row_count");

    line(&e->head, "TENON_LOCAL int64_t %s = 0;", count);
    if (statement->kind != STATEMENT_SELECT && statement->kind != STATEMENT_CALL) {
        emit_write(e, statement, sink, count);
        return count;
    }
    rewriter rewrite = unit_rewriter(e->unit);
    nest rows = nest_open(e);
    const c_value *values =
        statement->kind == STATEMENT_CALL
            ? open_call(&rows, statement)
            : open_query(&rows, rewrite_query(&rewrite, statement->query), false);

    if (values) line(e->out, "%s++;", count);
    if (values && sink) sink->take(sink, e, values);
    nest_close(&rows);
    return count;
}
