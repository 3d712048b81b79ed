/*
 * As text, each line of the outline is a row, with its numbers after it. As JSON, the one row has
 * an object for each line, under the names that PostgreSQL uses where it has them. As there, rows
 * are averages for one run of their operator.
 */
#include "compiler/explain/report.h"

#include <string.h>

typedef struct reporter {
    arena *memory;
    const outline *lines;
    const sql_explain *options;
    const report_counters *counters;
    report_pieces pieces;
    buffer text; /* that is in no piece yet */
} reporter;

#define put(self, ...) buffer_printf(&(self)->text, __VA_ARGS__)

static void end_piece(reporter *self, report_piece piece)
{
    piece.text = buffer_string(&self->text);
    LIST_PUSH(self->memory, self->pieces, piece);
    self->text = (buffer){.memory = self->memory};
}

static void end_row(reporter *self)
{
    end_piece(self, (report_piece){.ends_row = true});
}

static bool is_counted(const reporter *self, const plan_node *node)
{
    return node && map_find_by(self->counters, &MAP_ADDRESSES, node);
}

/* `labels` come before the rows that it yields, its loops, and the rows that its filter tests. */
static void put_counts(reporter *self, const outline_line *line, const char *const labels[3])
{
    put(self, "%s", labels[0]);
    end_piece(self, (report_piece){NULL, REPORT_ROWS, line->output, line->node, false});
    put(self, "%s", labels[1]);
    end_piece(self, (report_piece){NULL, REPORT_LOOPS, line->node, NULL, false});
    if (line->output == line->node) return;
    put(self, "%s", labels[2]);
    end_piece(self, (report_piece){NULL, REPORT_ROWS, line->node, line->node, false});
}

static bool has_counts(const reporter *self, const outline_line *line)
{
    return is_counted(self, line->node) && is_counted(self, line->output);
}

/* As in PostgreSQL, it is at least one. */
static double estimate_of(const outline_line *line)
{
    static const double MOST = 1e18;

    return line->rows > MOST ? MOST : line->rows > 1 ? line->rows : 1;
}

/* ---- Text ---- */

static void put_time(reporter *self, const char *label, report_number number)
{
    put(self, "%s Time: ", label);
    end_piece(self, (report_piece){.number = number});
    put(self, " ms");
    end_row(self);
}

static void put_rows(reporter *self)
{
    static const char *const labels[] = {"(actual rows=", " loops=", " read="};

    LIST_EACH (line, self->lines->lines) {
        bool has_estimate = line->node && self->options->costs;

        put(self, "%*s%s", 2 * line->depth, "", line->text);
        if (has_estimate) put(self, "  (estimated rows=%.0f)", estimate_of(line));
        if (has_counts(self, line)) {
            put(self, "%s", has_estimate ? " " : "  ");
            put_counts(self, line, labels);
            put(self, ")");
        }
        end_row(self);
    }
    if (!self->options->summary) return;
    put_time(self, "Planning", REPORT_PLANNING_MS);
    if (self->options->analyze) put_time(self, "Execution", REPORT_EXECUTION_MS);
}

/* ---- JSON ---- */

static void put_string(reporter *self, const char *text)
{
    put(self, "\"");
    for (; *text; text++) {
        if ((unsigned char)*text < ' ')
            put(self, "\\u%04x", (unsigned)*text);
        else
            put(self, "%s%c", strchr("\"\\", *text) ? "\\" : "", *text);
    }
    put(self, "\"");
}

/* The lines from `at` on that are deeper than `line` belong to it. Returns the first other one. */
static size_t put_object(reporter *self, const outline_line *line, size_t at)
{
    static const char *const labels[] = {
        ", \"Actual Rows\": ", ", \"Actual Loops\": ", ", \"Rows Read\": "};
    size_t first = at;

    put(self, "{\"Node Type\": ");
    put_string(self, line->text);
    if (line->node && self->options->costs) put(self, ", \"Plan Rows\": %.0f", estimate_of(line));
    if (has_counts(self, line)) put_counts(self, line, labels);
    while (at < self->lines->lines.count && self->lines->lines.items[at]->depth > line->depth) {
        put(self, "%s", at == first ? ", \"Plans\": [" : ", ");
        at = put_object(self, self->lines->lines.items[at], at + 1);
    }
    put(self, "%s}", at > first ? "]" : "");
    return at;
}

static void put_document(reporter *self, const plan_node *root)
{
    outline_line whole = {-1, .text = "statement", .node = root, .output = root,
                          .rows = root->rows};

    put(self, "[{\"Plan\": ");
    put_object(self, &whole, 0);
    if (self->options->summary) {
        put(self, ", \"Planning Time\": ");
        end_piece(self, (report_piece){.number = REPORT_PLANNING_MS});
    }
    if (self->options->summary && self->options->analyze) {
        put(self, ", \"Execution Time\": ");
        end_piece(self, (report_piece){.number = REPORT_EXECUTION_MS});
    }
    put(self, "}]");
    end_row(self);
}

report_pieces report_outline(const outline *lines, const plan_node *root,
                             const sql_explain *options, const report_counters *counters)
{
    reporter self = {lines->memory, lines, options, counters, .text.memory = lines->memory};

    if (options->as_json)
        put_document(&self, root);
    else
        put_rows(&self);
    return self.pieces;
}
