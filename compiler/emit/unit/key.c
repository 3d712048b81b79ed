#include "compiler/emit/unit/key.h"

#include "compiler/emit/unit/lifetime.h"

static void emit_part(emitter *e, const char *key, c_key_part part)
{
    data_type type = part.value.type;
    const char *order = c_boolean(part.descending);

    if (!part.nullable) part.value.null = NULL;
    if (part.nullable)
        line(e->out, "tenon_key_flag(&%s, %s, %s);", key,
             part.value.null ? part.value.null : C_FALSE, c_boolean(part.nulls_first));
    if (part.flag_only) return;

    const char *value = c_or_zero(e->memory, part.value);
    const c_type *held = c_type_of(type);
    tenon_representation as = type_representation(type);

    if (type_is_coded(type))
        line(e->out, "tenon_key_coded(conn, %s, &%s, %s, %s);", c_kind(type), key, value, order);
    else if (as >= TENON_AS_INT16 && as <= TENON_AS_INT64)
        line(e->out, "tenon_key_integer(&%s, %s, %d, %s);", key, value, 8 * held->alignment, order);
    else
        line(e->out, "tenon_key_%s(%s&%s, %s, %s);", held->key,
             as == TENON_AS_BYTES ? "conn, " : "", key, value, order);
}

const char *emit_key(emitter *e, const char *name, const c_key_parts *parts)
{
    const char *key = local(e, "%s", name);
    size_t texts = 0;

    local(e, "%s_room", key);
    LIST_EACH (part, *parts) texts += type_is_bytes(part.value.type);
    e->eval.temporaries += texts; /* a long one moves the key to scratch memory */
    line(e->out, "TENON_KEY(%s, %zu, %zu);", key, parts->count, texts);
    LIST_EACH (part, *parts) emit_part(e, key, part);
    return key;
}

const char *key_words(emitter *e, const char *key)
{
    return key ? text(e, "%s.words, %s.count", key, key) : "NULL, 0";
}

c_key_parts key_prefix(emitter *e, const plan_index *index, const c_value *values, size_t count)
{
    c_key_parts parts = {0};

    for (size_t i = 0; i < count; i++) {
        plan_key_part part = index->parts.items[i];
        sql_column column = index->relation->columns.items[part.column];

        LIST_PUSH(e->memory, parts,
                  (c_key_part){c_retyped(values[i], column.type), column.nullable, part.descending,
                               .nulls_first = part.descending});
    }
    return parts;
}

const char *emit_row_key(emitter *e, const plan_index *index, const c_value *row)
{
    c_value *values = ARENA_ARRAY(e->memory, c_value, index->parts.count);

    LIST_EACH (part, index->parts) values[part_at] = row[part.column];
    c_key_parts parts = key_prefix(e, index, values, index->parts.count);
    return emit_key(e, "key", &parts);
}

c_key_parts key_of_values(emitter *e, const sql_exprs *exprs, const c_value *values)
{
    c_key_parts parts = {0};

    LIST_EACH (expr, *exprs)
        LIST_PUSH(e->memory, parts,
                  (c_key_part){c_retyped(values[expr_at], expr->type), .nullable = expr->nullable});
    return parts;
}

/* ---- Probes ---- */

c_value *key_parameters(emitter *e, const plan_index *index, buffer *parameters)
{
    c_value *values = ARENA_ARRAY(e->memory, c_value, index->parts.count);

    LIST_EACH (part, index->parts) {
        sql_column column = index->relation->columns.items[part.column];

        values[part_at] = c_variable(local(e, "%s", column.name), NULL, column.type);
        buffer_printf(parameters, ", %s %s", c_type_of(column.type)->local, values[part_at].value);
    }
    return values;
}

const char *key_arguments(emitter *e, const plan_index *index, const c_value *values)
{
    buffer arguments = {.memory = e->memory};

    for (size_t i = 0; i < index->parts.count; i++)
        buffer_printf(&arguments, ", %s", values[i].value);
    return buffer_string(&arguments);
}

static void return_if_match(emitter *e, const plan_index *index, const c_value *values,
                            const char *image, const char *guess)
{
    const char *name = local(e, "row");
    const c_value *row = stored_values(e, index->relation, name);
    buffer matches = {.memory = e->memory};

    open_block(e->out, "if (%s)", guess);
    line(e->out, "const %s *%s = %s->row;", row_type(e, index->relation), name, image);
    LIST_EACH (part, index->parts) {
        if (part_at) buffer_printf(&matches, " && ");
        if (row[part.column].null) buffer_printf(&matches, "!%s && ", row[part.column].null);
        buffer_printf(&matches, "%s",
                      c_compare(&e->eval, row[part.column], SQL_EQUAL, values[part_at]));
    }
    line(e->out, "if (%s) return true;", buffer_string(&matches));
    close_block(e->out);
}

/* A function that probes an index, while it is being written. */
typedef struct probe_function {
    emitter *e;
    const char *image, *reads;
    buffer parameters;
    c_value *values;
} probe_function;

static probe_function begin_probe(unit *owner, const plan_index *index)
{
    emitter *e = function_begin(owner);
    probe_function probe = {e, local(e, "image"), local(e, "reads"),
                            .parameters.memory = e->memory};

    buffer_printf(&probe.parameters, "tenon_image *%s, size_t as_of, tenon_columns %s", probe.image,
                  probe.reads);
    probe.values = key_parameters(e, index, &probe.parameters);
    return probe;
}

static void define_search(unit *owner, const plan_index *index, const char *name)
{
    probe_function probe = begin_probe(owner, index);
    emitter *e = probe.e;
    c_key_parts parts = key_prefix(e, index, probe.values, index->parts.count);
    const char *key = emit_key(e, "key", &parts), *hash = local(e, "hash"),
               *number = unit_index(owner, index);

    line(e->out, "uint64_t %s = tenon_key_hash(&%s);", hash, key);
    if (index->relation->kind == RELATION_COMMUTING) {
        e->eval.temporaries++; /* the group plus the transaction's deltas */
        line(e->out, "return tenon_find_group(conn, %s, %s, %s, %s);", number, key_words(e, key),
             hash, probe.image);
    } else {
        return_if_match(e, index, probe.values, probe.image,
                        text(e, "tenon_hashed_row(conn, %s, %s, %s, as_of, %s)",
                             unit_relation(owner, index->relation)->number, number, hash,
                             probe.image));
        line(e->out, "return tenon_find(conn, %s, %s, %s, as_of, %s, %s);", number,
             key_words(e, key), hash, probe.reads, probe.image);
    }
    function_end(e, NULL, "bool", name, buffer_string(&probe.parameters));
}

/* The row that the transaction last touched is tried in line, which is how scans share a probe. */
static const char *define_find(unit *owner, const plan_index *index, const char *definition)
{
    const char *name = unit_define(owner, definition, text(owner, "find_by_%s", index->name));

    if (index->relation->kind == RELATION_COMMUTING) {
        define_search(owner, index, name);
        return name;
    }
    const char *search = fresh_name(owner->names, "search_%s", index->name);
    define_search(owner, index, search);

    probe_function probe = begin_probe(owner, index);
    return_if_match(probe.e, index, probe.values, probe.image,
                    text(probe.e, "tenon_recent_row(conn, %s, as_of, %s)",
                         unit_relation(owner, index->relation)->number, probe.image));
    line(probe.e->out, "return %s(conn, %s, as_of, %s%s);", lifetime_call(probe.e, search),
         probe.image, probe.reads, key_arguments(probe.e, index, probe.values));
    function_end(probe.e, NULL, "TENON_ALWAYS_INLINE bool", name, buffer_string(&probe.parameters));
    return name;
}

const char *key_find(emitter *e, const plan_index *index, const c_value *values, const char *image,
                     const char *reads)
{
    const char *definition = text(e, "find %zu", index->id);
    const char *name = unit_find(e->unit, definition);

    return text(e, "%s(conn, &%s, %s, %s%s)",
                lifetime_call(e, name ? name : define_find(e->unit, index, definition)), image,
                e->as_of, reads ? reads : "NULL", key_arguments(e, index, values));
}
