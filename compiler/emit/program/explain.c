/* The routine of an `explain` statement, which returns a report after it has perhaps run another.
 */
#include "compiler/emit/program/program.h"

/* The `count` and the `divisor` of a tenon_plan_piece. */
static const char *quotient_of(const unit *owner, const report_piece *piece)
{
    switch (piece->number) {
    case REPORT_LOOPS:
        return text(owner, "%s, TENON_COUNT_ONE", count_place(owner, piece->node, false));
    case REPORT_ROWS:
        return text(owner, "%s, %s", count_place(owner, piece->node, true),
                    count_place(owner, piece->per, false));
    case REPORT_PLANNING_MS: return "TENON_COUNT_PLANNING_NS, TENON_COUNT_NS_PER_MS";
    case REPORT_EXECUTION_MS: return "TENON_COUNT_EXECUTION_NS, TENON_COUNT_NS_PER_MS";
    default: return "0, 0";
    }
}

const char *explain_routine(unit *owner, const sql_statement *analyzed, const char *body,
                            const report_pieces *pieces, size_t planning_argument)
{
    sql_column plan = {"QUERY PLAN", PLAIN_TYPE(TYPE_TEXT), false};
    const c_record *row = declare_result(owner, fresh_name(owner->names, "plan_row"),
                                         &(sql_columns){&plan, 1, 1}, NULL);
    const char *name = fresh_name(owner->names, "run_explain");
    emitter *e = function_begin(owner);
    const char *table = local(e, "pieces"), *counts = local(e, "counts");

    open_block(e->out, "static const tenon_plan_piece %s[] =", table);
    LIST_EACH (piece, *pieces)
        line(e->out, "{%s, %s, %s},", quoted(e, piece.text), quotient_of(owner, &piece),
             c_boolean(piece.ends_row));
    close_block_with(e->out, ";");
    line(e->out, "uint64_t %s[TENON_FIXED_COUNTS + %zu] = {0};", counts,
         2 * owner->counters->count);
    line(e->out, "tenon_explain_start(conn, %s, ((const tenon_value *)arguments)[%zu].as.integer);",
         counts, planning_argument);
    if (analyzed) line(e->out, "TENON_TRY(%s(conn, arguments));", body);
    line(e->out, "return tenon_explain_finish(conn, %s, %zu);", table, pieces->count);
    function_end(e, NULL, "tenon_status", name, "const void *arguments");
    return describe_routine(owner, "explain", name, NULL, row,
                            analyzed ? statement_mode(owner->memory, analyzed) : "0",
                            analyzed ? statement_access(analyzed) : ACCESS_READS);
}
