/* An outline as the rows of an `explain` statement. */
#ifndef COMPILER_EXPLAIN_REPORT_H
#define COMPILER_EXPLAIN_REPORT_H

#include "compiler/explain/outline.h"
#include "compiler/parse/explain.h"
#include "compiler/plan/report.h"

/* `root` is the statement's. Only the operators among `counters` show what they did. */
report_pieces report_outline(const outline *lines, const plan_node *root,
                             const sql_explain *options, const report_counters *counters);

#endif
