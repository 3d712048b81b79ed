#include "cli/timeline/trace.h"

#include "cli/base/format.h"
#include "cli/base/system.h"

#include <stdlib.h>
#include <string.h>

enum { PAGE_WIDTH = 110, NARROWEST = 24 };

char *trace_outcome(const shell_report *report)
{
    text_stream text;
    FILE *out = text_stream_open(&text);

    if (report->state == SHELL_WAITING)
        fputs("waits", out);
    else if (report->error)
        fprintf(out, "error %s", report->error->name);
    else if (report->is_command)
        fputs("ok", out);
    else
        format_outcome(out, report->result, "");
    return text_stream_close(&text);
}

/* The size of the longest start of `text` that fits in `width`, up to a space if it has one. */
static size_t fitting(const char *text, size_t width)
{
    size_t size = 0, space = 0;

    for (size_t used = 0; text[size];) {
        size_t next = size + 1;

        while ((text[next] & 0xc0) == 0x80) next++;
        if (text[size] == ' ') space = size;
        used += format_visible(NULL, (tenon_text){text + size, next - size});
        if (used > width && size) return space ? space : size;
        size = next;
    }
    return size;
}

static void draw_cell(const trace *self, bool first, tenon_text text, bool last)
{
    if (!first) fputs(text.size || !last ? " | " : " |", self->out);
    size_t width = format_visible(self->out, text);
    if (last)
        fputc('\n', self->out);
    else if (width < self->width)
        fprintf(self->out, "%*s", (int)(self->width - width), "");
}

/* Draws `text` in one column, over as many lines as it needs. */
static void draw(const trace *self, size_t column, const char *text)
{
    size_t columns = self->line->connections.count;

    while (*text) {
        size_t size = fitting(text, self->width);

        for (size_t i = 0; i < columns; i++)
            draw_cell(self, i == 0, (tenon_text){text, i == column ? size : 0}, i + 1 == columns);
        text += size + (text[size] == ' ');
    }
}

trace trace_begin(FILE *out, const timeline *line)
{
    size_t columns = line->connections.count;
    size_t width = columns > PAGE_WIDTH / NARROWEST ? NARROWEST : PAGE_WIDTH / (columns + !columns);
    trace self = {out, line, width - strlen(" | ")};

    LIST_EACH (name, line->connections)
        draw_cell(&self, name_at == 0, (tenon_text){name, strlen(name)}, name_at + 1 == columns);
    for (size_t i = 0; i < columns; i++) {
        if (i) fputs("-+-", out);
        for (size_t at = 0; at < self.width; at++) fputc('-', out);
    }
    fputc('\n', out);
    return self;
}

void trace_report(const trace *self, const timeline_step *step, const shell_report *report)
{
    size_t column = timeline_connection(self->line, step);
    char *outcome = trace_outcome(report);
    text_stream text;

    if (!report->waited) {
        timeline_print_sql(text_stream_open(&text), step);
        draw(self, column, text_stream_close(&text));
        free(text.text);
    }
    if (report->waited || strcmp(outcome, "ok") != 0) {
        fprintf(text_stream_open(&text), "--> %s%s", report->waited ? "then " : "", outcome);
        draw(self, column, text_stream_close(&text));
        free(text.text);
    }
    free(outcome);
}
