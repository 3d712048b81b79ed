/* A spool gathers the rows of a source that would be read many times, perhaps in a hash table. */
#include "compiler/emit/operator/operator.h"

static const char *emit_hash_key(emitter *e, const plan_access *access, const sql_exprs *exprs,
                                 const char **null)
{
    c_key_parts parts = {0};

    if (!exprs->count) return NULL;
    LIST_EACH (key, access->keys) {
        c_value value = emit_key_value(e, access, exprs->items[key_at], key_at, key->type, null);

        value.type = key->type;
        LIST_PUSH(e->memory, parts, (c_key_part){.value = value, .nullable = key->nullable});
    }
    return emit_key(e, "key", &parts);
}

/* Returns the spool's name. */
static const char *build_spool(emitter *e, const plan_access *access, const c_record *record)
{
    nest build = nest_open(e);
    const char *stem = text(e, "%s_rows", access->source->alias), *null = NULL;
    c_spool spool = access->once ? declare_lasting_spool(e, stem) : declare_spool(e, stem);

    if (access->once) {
        const char *built = local(e, "%s_built", spool.name);

        line(&e->head, "bool %s = false;", built);
        open_block(e->out, "if (!%s)", built);
        line(e->out, "%s = true;", built);
    }
    open_operator(&build, access->build);
    const char *key = emit_hash_key(e, access, &access->keys, &null);
    if (null) nest_require(&build, expression_not(&e->eval, null));
    append_item(e, spool, key, record, binding_of(e, access->source)->columns);
    nest_close(&build);
    return spool.name;
}

stepper step_through_spool(emitter *e, const plan_access *access)
{
    const sql_source *source = access->source;
    const c_record *record = declare_item(e, source->alias, &source->columns, access->read);
    const char *spool = build_spool(e, access, record), *null = NULL;
    const char *key = emit_hash_key(e, access, &access->equal, &null);
    const char *row = local(e, "%s", source->alias);
    stepper rows = {.columns = record_values(e->memory, record, text(e, "%s->", row))};

    if (key) {
        line(e->out, "const %s *%s = NULL;", record->type, row);
        rows.first = text(e, "((%s = tenon_spool_find(conn, &%s, %s)) != NULL)", row, spool,
                          key_words(e, key));
        rows.first = expression_unless_null(&e->eval, null, rows.first);
        rows.next =
            text(e, "((%s = tenon_spool_match(%s, %s)) != NULL)", row, row, key_words(e, key));
    } else {
        const char *at = local(e, "%s_at", row);

        line(e->out, "size_t %s = 0;", at);
        rows.first = rows.next = text(e, "(%s < %s.count)", at, spool);
        rows.declaration =
            text(e, "TENON_LOCAL const %s *%s = %s.items[%s++];", record->type, row, spool, at);
    }
    return rows;
}
