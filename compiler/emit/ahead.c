#include "compiler/emit/ahead.h"

#include "compiler/emit/expression_parts.h"

static void add_probe(emitter *e, const char *batch, const plan_ahead *probe)
{
    const plan_index *index = probe->index;
    c_value *values = emit_values(e, &probe->key);
    const char *null = NULL;
    nest present = nest_open(e);

    LIST_EACH (part, index->parts) {
        values[part_at] =
            emit_nearest(&e->eval, values[part_at], index->store->columns.items[part.column].type);
        null = expression_either_null(&e->eval, null, values[part_at].null);
        values[part_at].null = NULL;
    }
    if (null) nest_require(&present, expression_not(&e->eval, null));
    c_key_parts parts = key_prefix(e, index, values, index->parts.count);
    const char *key = emit_key(e, "key", &parts);

    line(e->out, "tenon_ahead_add(conn, &%s, %s, tenon_key_hash(&%s), sizeof(%s), %zu);", batch,
         unit_index(e->unit, index), key, unit_store(e->unit, index->store)->row.type,
         probe->text_bytes);
    nest_close(&present);
}

static void add_probes(emitter *e, const char *batch, const plan_aheads *probes,
                       const sql_source *rows)
{
    LIST_EACH (probe, *probes)
        if (probe.rows == rows) add_probe(e, batch, &probe);
}

static const char *open_batch(emitter *e)
{
    const char *batch = local(e, "ahead");

    line(e->out, "tenon_ahead %s;", batch);
    line(e->out, "%s.count = 0;", batch);
    return batch;
}

static void fetch_batch(emitter *e, const char *batch)
{
    line(e->out, "tenon_ahead_fetch(&%s);", batch);
}

void emit_ahead_of_procedure(emitter *e, const sql_procedure *procedure)
{
    rewriter rewrite = unit_rewriter(e->unit);
    plan_aheads probes = ahead_of_procedure(&rewrite, procedure);

    if (!probes.count) return;
    open_block(e->out, "if (TENON_FETCHES_AHEAD)");
    const char *batch = open_batch(e);
    add_probes(e, batch, &probes, NULL);
    LIST_EACH (probe, probes) {
        bool is_first = probe.rows != NULL;

        for (size_t i = 0; i < probe_at; i++) is_first &= probes.items[i].rows != probe.rows;
        if (!is_first) continue;
        nest rows = nest_open(e);
        open_stream(&rows, probe.rows);
        line(e->out, "if (%s.count == TENON_AHEAD_PROBES) break;", batch);
        add_probes(e, batch, &probes, probe.rows);
        nest_close(&rows);
    }
    fetch_batch(e, batch);
    close_block(e->out);
    blank_line(e->out);
}

/* In a loop, adds the probes of the row that `call` gives, if it gives one. */
static void add_row(emitter *e, const char *batch, const plan_aheads *probes,
                    const sql_source *source, const char *call)
{
    const char *row = local(e, "coming");
    size_t sources = e->sources.count;

    line(e->out, "const %s *%s = %s;", unit_store(e->unit, source->store)->row.type, row, call);
    line(e->out, "if (!%s) continue;", row);
    provide_row(e, source, stored_values(e, source->store, row), NULL);
    add_probes(e, batch, probes, source);
    e->sources.count = sources;
}

/* The same, and fetches once the loop ends. */
static void finish_rows(emitter *e, const char *batch, const plan_aheads *probes,
                        const sql_source *source, const char *call)
{
    add_row(e, batch, probes, source, call);
    close_block(e->out);
    fetch_batch(e, batch);
    close_block(e->out);
}

void emit_ahead_of_scan(emitter *e, const plan_join *join, size_t scan, const char *cursor)
{
    plan_aheads probes = ahead_of_scan(e->memory, join, scan);

    if (!probes.count || join->limited) return;
    const char *at = local(e, "coming_at");
    open_block(e->out, "if (TENON_FETCHES_AHEAD && %s.at == 1 && %s.count > 1)", cursor, cursor);
    const char *batch = open_batch(e);
    open_block(e->out, "for (uint32_t %s = 0; %s < %s.count; %s++)", at, at, cursor, at);
    finish_rows(e, batch, &probes, join->levels.items[scan]->source,
                text(e, "tenon_peek(conn, %s.records[%s])", cursor, at));
}

void emit_ahead_of_inserts(emitter *e, const plan_pipeline *pipeline, const plan_store *store)
{
    sql_source *row = plan_source_of(e->memory, store, NULL);
    plan_aheads probes = ahead_of_insert(e->memory, pipeline, row);

    if (!probes.count) return;
    const char *at = local(e, "coming_at");
    /* A procedure has fetched for the first rows. */
    open_block(
        e->out,
        "if (TENON_FETCHES_AHEAD && (at - start) %% TENON_AHEAD_ROWS == TENON_AHEAD_ROWS - 1)");
    const char *batch = open_batch(e);
    open_block(e->out,
               "for (size_t %s = at; %s < at + TENON_AHEAD_ROWS && %s < conn->write_count; %s++)",
               at, at, at, at);
    finish_rows(
        e, batch, &probes, row,
        text(e, "conn->writes[%s].store == %s ? tenon_peek(conn, conn->writes[%s].record) : NULL",
             at, unit_store(e->unit, store)->number, at));
}

void emit_ahead_of_writes(emitter *e, const plan_pipeline *pipeline)
{
    const char *at = local(e, "coming_at"), *written = local(e, "written"), *batch = NULL;

    LIST_EACH (store, e->unit->plan->stores) {
        if (!store->table) break;
        sql_source *row = plan_source_of(e->memory, store, NULL);
        plan_aheads probes = ahead_of_insert(e->memory, pipeline, row);

        if (!probes.count) continue;
        if (!batch) {
            open_block(e->out, "if (TENON_FETCHES_AHEAD && at %% TENON_AHEAD_ROWS == 0)");
            batch = open_batch(e);
            open_block(e->out,
                       "for (size_t %s = at; %s < at + TENON_AHEAD_ROWS && %s < conn->write_count; "
                       "%s++)",
                       at, at, at, at);
            line(e->out, "const tenon_version *%s = conn->writes[%s].version;", written, at);
        }
        open_block(e->out, "if (conn->writes[%s].store == %s)", at,
                   unit_store(e->unit, store)->number);
        add_row(e, batch, &probes, row,
                text(e, "(const void *)(%s->older ? %s->older : %s)", written, written, written));
        close_block(e->out);
    }
    if (!batch) return;
    close_block(e->out);
    fetch_batch(e, batch);
    close_block(e->out);
}
