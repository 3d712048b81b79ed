/* The verifier's code, which evaluates the constraints and the views' queries anew. */
#include "compiler/emit/program/program.h"

/* ---- Check constraints and computed columns ---- */

/* A function of its own, so that a failure in it does not end the scan. */
static const char *define_check(unit *owner, const plan_relation *relation, const sql_expr *check,
                                const char *constraint)
{
    const char *name = fresh_name(owner->names, "check_%s", constraint);
    emitter *e = function_begin(owner);
    const char *row = local(e, "row");

    provide_row(e, relation->table->row, stored_values(e, relation, row), NULL);
    line(e->out, "if (%s) return TENON_CHECK_VIOLATION;",
         emit_condition(&e->eval, tree_logic(e->memory, SQL_NOT, (sql_expr *)check, NULL)));
    function_end_ok(e, NULL, name, text(e, "const %s *%s", row_type(e, relation), row));
    return name;
}

static const char *define_checks(unit *owner, const plan_relation *relation)
{
    const char *name = fresh_name(owner->names, "verify_%s", relation->name);
    emitter *e = function_begin(owner);
    const char *cursor = local(e, "cursor"), *image = local(e, "image");
    nest rows = nest_open(e);

    line(e->out, "tenon_cursor %s;", cursor);
    line(e->out, "tenon_image %s;", image);
    line(e->out, "tenon_seek(conn, &%s, %s, NULL, 0, NULL, 0, false, 0);", cursor,
         unit_index(owner, relation->indexes.items[0]));
    nest_loop(&rows, "while (tenon_next_row(conn, &%s, TENON_NOW, &%s))", cursor, image);
    LIST_EACH (check, relation->table->checks) {
        const char *constraint = relation->table->check_names.items[check_at];

        if (LIST_HAS(relation->table->unproven, check_at)) continue;
        line(e->out, "TENON_TRY(tenon_verify_check(conn, %s, %s.row, %s, %s(conn, %s.row)));",
             relation_id(e, relation), image, quoted(e, constraint),
             lifetime_call(e, define_check(owner, relation, check, constraint)), image);
    }
    LIST_EACH (computed, relation->table->computed) {
        const char *check = define_check(owner, relation, computed.is_right,
                                         relation->columns.items[computed.column].name);

        line(e->out, "TENON_TRY(tenon_verify_computed(conn, %s, %s.row, %zu, %s(conn, %s.row)));",
             relation_id(e, relation), image, computed.column, lifetime_call(e, check), image);
    }
    nest_close(&rows);
    function_end_ok(e, NULL, name, "");
    return name;
}

/* ---- Foreign keys and views ---- */

/* Returns the name of a checksum of the query's rows, taken in the types of `columns`. */
static const char *emit_digest(emitter *e, const plan_node *query, const sql_columns *columns)
{
    const char *sum = local(e, "digest");
    c_key_parts parts = {0};

    line(e->out, "uint64_t %s = 0;", sum);
    nest rows = nest_open(e);
    open_scope(e->out);
    const c_value *values = open_operator(&rows, query);
    LIST_EACH (column, *columns)
        LIST_PUSH(
            e->memory, parts,
            (c_key_part){emit_cast(&e->eval, values[column_at], column.type), .nullable = true});
    line(e->out, "tenon_digest(&%s, %s);", sum, key_words(e, emit_key(e, "key", &parts)));
    nest_close(&rows);
    return sum;
}

static const char *define_comparison(unit *owner, const plan_comparison *check, plan_sides sides)
{
    const char *name = fresh_name(owner->names, "verify_%s", check->name);
    emitter *e = function_begin(owner);
    nest faulty = nest_open(e);

    if (sides.stored) {
        const char *computed = emit_digest(e, sides.computed, &sides.columns);
        const char *stored = emit_digest(e, sides.stored, &sides.columns);

        nest_require(&faulty, text(e, "%s != %s", computed, stored));
    } else {
        open_operator(&faulty, sides.computed);
    }
    line(e->out, "return tenon_raise(conn, TENON_DATA_CORRUPTED, \"%%s\", %s);",
         quoted(e, check->fault));
    nest_close(&faulty);
    function_end_ok(e, NULL, name, "");
    return name;
}

static void compare(emitter *e, const plan_comparison *check)
{
    const char *name = define_comparison(e->unit, check, check->sides);

    if (!check->instead.computed) {
        line(e->out, "TENON_TRY(%s(conn));", name);
    } else {
        const char *status = local(e, "status");

        line(e->out, "tenon_status %s = %s(conn);", status, name);
        line(e->out,
             "if (%s == TENON_DATA_CORRUPTED || %s == TENON_QUERY_CANCELED || "
             "%s == TENON_OUT_OF_MEMORY) return %s;",
             status, status, status, status);
        line(e->out, "if (%s != TENON_OK) TENON_TRY(%s(conn));", status,
             define_comparison(e->unit, check, check->instead));
    }
    line(e->out, "tenon_verify_next(conn);");
}

void emit_verify(emitter *e, const plan_service *service)
{
    LIST_EACH (relation, e->unit->plan->relations)
        if (relation->table && (relation->table->checks.count || relation->table->computed.count))
            line(e->out, "TENON_TRY(%s(conn));", define_checks(e->unit, relation));
    LIST_EACH (check, service->comparisons) compare(e, &check);
}
