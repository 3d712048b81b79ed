#include "compiler/explain/outline.h"

#include "catalog/base/source.h"

#include <string.h>

enum { LABEL_COLUMNS = 44, LABEL_BYTES = 1000 };

outline_line *outline_add(outline *self, int depth, outline_role role, const char *format, ...)
{
    outline_line *added = ARENA_NEW(self->memory, outline_line);
    va_list arguments;

    va_start(arguments, format);
    *added = (outline_line){depth, role, .text = arena_vformat(self->memory, format, arguments)};
    va_end(arguments);
    LIST_PUSH(self->memory, self->lines, added);
    return added;
}

const char *outline_text(const outline *self)
{
    buffer text = {.memory = self->memory};

    LIST_EACH (entry, self->lines)
        buffer_printf(&text, "%*s%s\n", 2 * entry->depth, "", entry->text);
    return buffer_string(&text);
}

/* ---- DOT ---- */

/* Users' text reaches DOT only here, as left-justified lines. Graphviz expands entities too. */
static void append_label(buffer *out, const char *text)
{
    const char *end = text + source_valid_prefix(text, strnlen(text, LABEL_BYTES));
    size_t column = 0;

    for (; text < end; text++) {
        bool blank = (unsigned char)*text <= ' ' || *text == 0x7F;
        bool full = blank ? column + strcspn(text + 1, " ") >= LABEL_COLUMNS
                          : column >= 2 * (size_t)LABEL_COLUMNS && (*text & 0xC0) != 0x80;

        if (full) {
            buffer_printf(out, "\\l ");
            column = 1;
        }
        if (*text == '"' || *text == '\\') buffer_append(out, "\\", 1);
        buffer_append(out, blank ? " " : text, 1);
        if (*text == '&') buffer_printf(out, "amp;");
        column++;
    }
    buffer_printf(out, "%s\\l", *end ? "…" : "");
}

static bool is_note_on(const outline *self, size_t at, size_t owner)
{
    return at < self->lines.count && self->lines.items[at]->role == OUTLINE_NOTE &&
           self->lines.items[at]->depth > self->lines.items[owner]->depth;
}

static void draw_node(const outline *self, size_t at, buffer *out)
{
    static const char *const colours[] = {
        [OUTLINE_OPERATOR] = "white", [OUTLINE_NOTE] = "white",
        [OUTLINE_STEP] = "#eeeeee",   [OUTLINE_WRITE] = "#cfe2f3",
        [OUTLINE_BRANCH] = "#eeeeee", [OUTLINE_FLAGGED] = "#fff2cc",
        [OUTLINE_BIT] = "#f9cb9c",    [OUTLINE_TABLE] = "#cfe2f3",
        [OUTLINE_VIEW] = "#d9ead3",   [OUTLINE_ASSERTION] = "#f9cb9c",
    };

    buffer_printf(out, "    n%zu [fillcolor=\"%s\", label=\"", at,
                  colours[self->lines.items[at]->role]);
    append_label(out, self->lines.items[at]->text);
    for (size_t note = at + 1; is_note_on(self, note, at); note++) {
        buffer_printf(out, "\" +\n        \"· "); /* Graphviz limits the size of one string */
        append_label(out, self->lines.items[note]->text);
    }
    buffer_printf(out, "\"];\n");
}

/* Rows flow on from the line before, at the same depth, or else from the line around it. */
static void draw_flow(const outline *self, size_t at, buffer *out)
{
    int depth = self->lines.items[at]->depth;

    for (size_t from = at; from-- > 0;) {
        const outline_line *before = self->lines.items[from];

        if (before->role == OUTLINE_NOTE || before->depth > depth ||
            (before->depth == depth && before->role == OUTLINE_BRANCH))
            continue;
        buffer_printf(out, "    n%zu -> n%zu;\n", from, at);
        return;
    }
}

static void draw_link(const outline *self, size_t at, outline_link link, buffer *out)
{
    LIST_EACH (other, self->lines) {
        if (!other->name || strcmp(other->name, link.name) != 0) continue;
        buffer_printf(out, "    n%zu -> n%zu [", link.incoming ? other_at : at,
                      link.incoming ? at : other_at);
        buffer_printf(out, "style=%s, label=\"", link.incoming ? "dashed" : "solid");
        if (link.label) append_label(out, link.label);
        buffer_printf(out, "\"];\n");
    }
}

const char *outline_dot(const outline *self, const char *title)
{
    buffer out = {.memory = self->memory};

    buffer_printf(&out,
                  "digraph tenon {\n"
                  "    graph [fontname=\"Helvetica\", fontsize=12, labelloc=t, ranksep=0.3];\n"
                  "    node [fontname=\"Helvetica\", fontsize=10, shape=box, "
                  "style=\"filled,rounded\"];\n"
                  "    edge [fontname=\"Helvetica\", fontsize=9];\n");
    if (title) {
        buffer_printf(&out, "    label=\"");
        append_label(&out, title);
        buffer_printf(&out, "\";\n");
    }
    LIST_EACH (entry, self->lines) {
        if (entry->role == OUTLINE_NOTE) continue;
        draw_node(self, entry_at, &out);
        if (!entry->name) draw_flow(self, entry_at, &out);
        LIST_EACH (link, entry->links) draw_link(self, entry_at, link, &out);
    }
    buffer_printf(&out, "}\n");
    return buffer_string(&out);
}
