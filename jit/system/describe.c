/* Constraints and indexes in the words of pg_get_constraintdef and pg_get_indexdef. Clients parse
 * them. */
#include "jit/system/call.h"

#include "catalog/model/trigger.h"

#include <string.h>

static void put_columns(const system_call *call, buffer *out, const char *before,
                        const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts)
        buffer_printf(out, "%s%s%s", part_at ? ", " : before, part_at ? "" : "(",
                      system_quote(call, part.name.text));
    if (parts->count) buffer_printf(out, ")");
}

static void put_timing(buffer *out, catalog_timing timing)
{
    if (timing.deferrable) buffer_printf(out, " DEFERRABLE");
    if (timing.deferred) buffer_printf(out, " INITIALLY DEFERRED");
}

static const char *nulls_clause(const catalog_index *index)
{
    return index->kind == INDEX_UNIQUE && index->nulls_not_distinct ? " NULLS NOT DISTINCT" : "";
}

/* ---- Constraints ---- */

static void put_action(buffer *out, const char *event, catalog_action action)
{
    static const char *const words[] = {[ACTION_RESTRICT] = "RESTRICT",
                                        [ACTION_CASCADE] = "CASCADE",
                                        [ACTION_SET_NULL] = "SET NULL",
                                        [ACTION_SET_DEFAULT] = "SET DEFAULT"};

    if (action != ACTION_NO_ACTION) buffer_printf(out, " ON %s %s", event, words[action]);
}

static void put_foreign_key(const system_call *call, buffer *out, const system_object *constraint)
{
    const catalog_foreign_key *key = constraint->key;

    put_columns(call, out, "FOREIGN KEY ", &key->parts);
    buffer_printf(out, " REFERENCES %s", system_spell(call, constraint->enforcer->parent));
    put_columns(call, out, "", &key->parent_parts);
    if (key->match_full) buffer_printf(out, " MATCH FULL");
    put_action(out, "UPDATE", key->on_update);
    put_action(out, "DELETE", key->on_delete);
    put_columns(call, out, " ", &key->on_delete_parts);
    put_timing(out, key->timing);
    if (key->not_valid) buffer_printf(out, " NOT VALID");
}

const char *system_show_constraint(const system_call *call, const system_object *constraint,
                                   bool is_pretty)
{
    buffer out = {.memory = call->memory};

    if (constraint->kind == 'c') {
        system_scope scope = {constraint->parent, .is_pretty = is_pretty};

        buffer_printf(&out, "CHECK (%s)%s", system_show_expression(call, constraint->sql, scope),
                      constraint->check->not_valid ? " NOT VALID" : "");
    } else if (constraint->kind == 't') {
        buffer_printf(&out, "TRIGGER");
        put_timing(&out, constraint->trigger->timing);
    } else if (constraint->kind == 'f') {
        put_foreign_key(call, &out, constraint);
    } else {
        buffer_printf(&out, "%s%s", constraint->kind == 'p' ? "PRIMARY KEY" : "UNIQUE",
                      nulls_clause(constraint->index));
        put_columns(call, &out, " ", &constraint->index->parts);
        put_columns(call, &out, " INCLUDE ", &constraint->index->included);
        put_timing(&out, constraint->index->timing);
    }
    return buffer_string(&out);
}

/* ---- Indexes ---- */

/* Any expression but a call needs brackets of its own. */
static const char *show_part(const system_call *call, const catalog_key_part *part,
                             system_scope scope)
{
    if (!part->expression.text) return system_quote(call, part->name.text);
    const char *text = system_show_expression(call, part->expression.text, scope);
    const parse_node *root =
        edit_begin(call->memory, part->expression.text, PARSE_EXPRESSION).tree.root;
    bool is_call =
        root && *text != '(' &&
        ((NODE_IS(root, FUNC_CALL) &&
          root->func_call->funcformat == PG_QUERY__COERCION_FORM__COERCE_EXPLICIT_CALL) ||
         NODE_IS(root, COALESCE_EXPR) || NODE_IS(root, MIN_MAX_EXPR));

    return is_call ? text : arena_format(call->memory, "(%s)", text);
}

const char *system_show_index(const system_call *call, const system_object *index, int64_t column,
                              bool is_pretty)
{
    const catalog_index *declared = index->index;
    system_scope scope = {index->parent, .is_pretty = is_pretty};
    buffer out = {.memory = call->memory};
    size_t place = (size_t)column - 1;

    if (column && place < declared->parts.count)
        return show_part(call, &declared->parts.items[place], scope);
    if (column)
        return place < index->columns.count ? system_quote(call, index->columns.items[place].name)
                                            : "";
    buffer_printf(&out, "CREATE %sINDEX %s ON %s USING %s",
                  declared->kind == INDEX_PLAIN ? "" : "UNIQUE ", system_quote(call, index->name),
                  (is_pretty ? system_spell : system_spell_in_full)(call, index->parent),
                  declared->method ? declared->method : "btree");
    LIST_EACH (part, declared->parts) {
        const char *class =
            part_at < declared->classes.count ? declared->classes.items[part_at] : "";

        buffer_printf(&out, "%s%s", part_at ? ", " : " (", show_part(call, &part, scope));
        if (*class) buffer_printf(&out, " %s", system_quote(call, class));
        if (part.descending) buffer_printf(&out, " DESC");
        if (catalog_unusual_nulls(declared, part_at))
            buffer_printf(&out, " NULLS %s", part.descending ? "LAST" : "FIRST");
    }
    buffer_printf(&out, ")");
    put_columns(call, &out, " INCLUDE ", &declared->included);
    buffer_printf(&out, "%s", nulls_clause(declared));
    if (declared->where.text)
        buffer_printf(&out, " WHERE %s", system_show_expression(call, declared->where.text, scope));
    return buffer_string(&out);
}
