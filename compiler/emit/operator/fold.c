/* Aggregates that fold each value into a small state, from which none can be taken out again. */
#include "compiler/emit/operator/operator.h"

enum { MOMENT_WORDS = 3 }; /* for each argument; see tenon/numeric.h */

sql_column fold_state_of(const sql_aggregate *aggregate)
{
    if (aggregate->kind != AGGREGATE_MOMENTS) return (sql_column){"bits", aggregate->type, false};
    int words = (aggregate->separator ? 2 : 1) * MOMENT_WORDS;

    return (sql_column){"moments", SIZED_TYPE(TYPE_ACCUMULATOR, words, 0), false};
}

c_value fold_require_second(nest *once, const sql_aggregate *aggregate)
{
    if (!aggregate->separator) return (c_value){0};
    c_value second = emit_value(&once->e->eval, aggregate->separator);

    if (second.null) nest_require(once, expression_not(&once->e->eval, second.null));
    second.null = NULL;
    return second;
}

void fold_value(emitter *e, const sql_aggregate *aggregate, const c_value totals[2], c_value value,
                c_value second)
{
    c_value count = totals[0], state = totals[1];

    if (second.value) {
        line(e->out, "TENON_TRY(tenon_moments_add_pair(conn, %s, %s, %s));", state.value,
             value.value, second.value);
    } else if (aggregate->kind == AGGREGATE_MOMENTS) {
        line(e->out, "TENON_TRY(tenon_moments_add(conn, %s, %s));", state.value, value.value);
    } else {
        line(e->out, "%s = (%s)(%s ? %s %c %s : %s);", state.member ? state.member : state.value,
             c_type_of(state.type)->member, count.value, state.value,
             "&|^"[aggregate->kind - AGGREGATE_BIT_AND], value.value, value.value);
    }
}

c_value fold_result(emitter *e, const sql_aggregate *aggregate, c_value count, c_value state)
{
    if (aggregate->kind != AGGREGATE_MOMENTS)
        return c_variable(state.value, text(e, "(%s == 0)", count.value), aggregate->type);
    e->eval.temporaries++; /* so that whatever keeps it longer copies it */
    return expression_local(
        &e->eval, "moments", aggregate->type, NULL,
        text(e, "((tenon_text){(const char *)%s, sizeof %s})", state.value, state.value));
}
