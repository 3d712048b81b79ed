/* Putting the numbers of a run into the text of its plan. */
#include "runtime/base/platform/platform.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <tenon/pipeline.h>

enum { NUMBER_BYTES = 32 };

/* As the compiler lays out any result of one text. */
typedef struct plan_row {
    tenon_text text;
    bool null;
} plan_row;

void tenon_explain_start(tenon_connection *conn, uint64_t *counts, int64_t planning_ns)
{
    conn->counts = counts;
    counts[TENON_COUNT_ONE] = 1;
    counts[TENON_COUNT_NS_PER_MS] = 1000000;
    counts[TENON_COUNT_PLANNING_NS] = (uint64_t)planning_ns;
    counts[TENON_COUNT_EXECUTION_NS] = (uint64_t)platform_monotonic_ns();
}

/* A whole number has no decimals, and a division by zero gives zero. Returns the size. */
static size_t put_quotient(char *out, uint64_t dividend, uint64_t divisor)
{
    uint64_t whole = divisor ? dividend / divisor : 0, rest = divisor ? dividend % divisor : 0;

    if (!rest) return (size_t)snprintf(out, NUMBER_BYTES, "%" PRIu64, whole);
    return (size_t)snprintf(out, NUMBER_BYTES, "%" PRIu64 ".%03" PRIu64, whole,
                            rest * 1000 / divisor);
}

tenon_status tenon_explain_finish(tenon_connection *conn, const tenon_plan_piece *pieces,
                                  size_t count)
{
    uint64_t *counts = conn->counts, *execution_ns = &counts[TENON_COUNT_EXECUTION_NS];
    size_t bytes = 0, row_count = 0;

    *execution_ns = (uint64_t)platform_monotonic_ns() - *execution_ns;
    conn->counts = NULL;
    for (size_t i = 0; i < count; i++) bytes += strlen(pieces[i].text) + NUMBER_BYTES;
    plan_row *rows = tenon_scratch(conn, count * sizeof *rows + bytes);
    if (!rows) return TENON_OUT_OF_MEMORY;

    char *start = (char *)(rows + count), *end = start;
    for (const tenon_plan_piece *piece = pieces; piece < pieces + count; piece++) {
        end = stpcpy(end, piece->text);
        if (piece->count) end += put_quotient(end, counts[piece->count], counts[piece->divisor]);
        if (!piece->ends_row) continue;
        rows[row_count++] = (plan_row){{start, (size_t)(end - start)}, false};
        start = end;
    }
    conn->result = (tenon_rows){rows, row_count};
    conn->row_count = row_count;
    return TENON_OK;
}
