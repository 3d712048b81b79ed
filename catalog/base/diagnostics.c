#include "catalog/base/diagnostics.h"

#include "catalog/base/locale.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    MAX_SUGGESTED_BYTES = 128,
    CONTEXT_BYTES = 120, /* of a long line, shown on each side of the caret */
};

/*
 * SQL takes any character outside ASCII for a letter. One that came with pasted text therefore
 * shows only later, inside a word or a name that the message quotes.
 */
static const char *hint_for_pasted_text(const char *message)
{
    static const struct {
        const char *character, *hint;
    } pasted[] = {
        {"\u00a0", "this holds a no-break space (U+00A0): type a plain space instead"},
        {"\u202f", "this holds a no-break space (U+202F): type a plain space instead"},
        {"\u200b", "this holds a zero-width space (U+200B): delete it"},
        {"\ufeff", "this holds a byte order mark (U+FEFF), as joined files do: delete it"},
        {"\u2018", "this holds a curly quote (U+2018): type ' instead"},
        {"\u201c", "this holds a curly quote (U+201C): type \" instead"},
    };

    for (size_t i = 0; i < COUNT_OF(pasted); i++)
        if (strstr(message, pasted[i].character)) return pasted[i].hint;
    return NULL;
}

static diagnostic *record(diagnostics *found, position at, const char *sqlstate,
                          const char *message)
{
    diagnostic *mistake =
        ARENA_MAKE(found->memory, diagnostic, .sqlstate = sqlstate, .message = message, .at = at);

    if (strncmp(sqlstate, "42", 2) == 0) mistake->hint = hint_for_pasted_text(message);
    LIST_PUSH(found->memory, found->all, mistake);
    found->error_count++;
    return mistake;
}

diagnostic *diagnose(diagnostics *found, position at, const char *sqlstate, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(found->memory, format, arguments);
    va_end(arguments);
    return record(found, at, sqlstate, message);
}

void diagnostic_make_warning(diagnostics *found, diagnostic *mistake)
{
    mistake->warning = true;
    found->error_count--;
}

position sql_text_place(const sql_text *sql, size_t offset)
{
    position at = sql->start;

    if (sql->computed || !at.file) return at;
    if (!sql->offsets)
        at.offset += offset;
    else if (sql->size)
        at.offset = offset < sql->size ? sql->offsets[offset] : sql->offsets[sql->size - 1] + 1;
    return at;
}

sql_text sql_text_slice(arena *memory, const sql_text *sql, size_t offset, size_t size)
{
    sql_text slice = *sql;

    slice.text = arena_string(memory, sql->text + offset, size);
    slice.size = size;
    slice.start = sql_text_place(sql, offset);
    if (slice.offsets) slice.offsets += offset;
    return slice;
}

diagnostic *diagnose_sql(diagnostics *found, const sql_text *sql, size_t offset,
                         const char *sqlstate, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(found->memory, format, arguments);
    va_end(arguments);

    if (offset > sql->size) offset = sql->size;
    diagnostic *mistake = record(found, sql_text_place(sql, offset), sqlstate, message);

    if (sql->computed || !sql->start.file) {
        mistake->sql = *sql;
        mistake->sql_offset = offset;
    }
    return mistake;
}

/* ---- Suggestions ---- */

/* Counts insertions, deletions, replacements and swaps of neighbours, ignoring case. */
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size)
{
    size_t rows[3][MAX_SUGGESTED_BYTES + 1] = {{0}};

    for (size_t j = 0; j <= b_size; j++) rows[0][j] = j;
    for (size_t i = 1; i <= a_size; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];

        row[0] = i;
        for (size_t j = 1; j <= b_size; j++) {
            row[j] = MIN(MIN(above[j], row[j - 1]) + 1,
                         above[j - 1] + (ascii_lower(a[i - 1]) != ascii_lower(b[j - 1])));
            if (i > 1 && j > 1 && ascii_lower(a[i - 1]) == ascii_lower(b[j - 2]) &&
                ascii_lower(a[i - 2]) == ascii_lower(b[j - 1]))
                row[j] = MIN(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_size % 3][b_size];
}

const char *diagnostic_closest(const char *name, const string_list *known)
{
    size_t size = strlen(name), least = (size + 1) / 3;
    const char *best = NULL;

    if (size > MAX_SUGGESTED_BYTES) return NULL;
    LIST_EACH (candidate, *known) {
        size_t length = candidate ? strlen(candidate) : SIZE_MAX;

        if (length > MIN(size + least, MAX_SUGGESTED_BYTES) || length + least < size) continue;
        if (strcmp(candidate, name) == 0) continue;

        size_t distance = edit_distance(name, size, candidate, length);

        /* Ties go to the first in the alphabet, so that the order of `known` changes nothing. */
        if (distance < least || (distance == least && (!best || strcmp(candidate, best) < 0))) {
            least = distance;
            best = candidate;
        }
    }
    return best;
}

void diagnostic_suggest(diagnostics *found, diagnostic *mistake, const char *name,
                        const string_list *known)
{
    const char *best = diagnostic_closest(name, known);

    if (best && !hint_for_pasted_text(name))
        mistake->hint = arena_format(found->memory, "did you mean \"%s\"?", best);
}

/* ---- Rendering ---- */

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

void position_locate(position at, size_t *line, size_t *column)
{
    *line = *column = 1;
    for (size_t i = 0; i < MIN(at.offset, at.file->size); i++) {
        if (at.file->text[i] == '\n') {
            ++*line;
            *column = 1;
        } else {
            *column += !continues_character(at.file->text[i]);
        }
    }
}

/* Control characters would break the layout, or command the terminal. */
static void append_printable(buffer *out, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        bool control = ((unsigned char)text[i] < ' ' && text[i] != '\t') || text[i] == 0x7F;

        buffer_append(out, control ? " " : &text[i], 1);
    }
}

static void render_excerpt(const char *text, size_t size, size_t offset, buffer *out)
{
    size_t caret = MIN(offset, size), from = caret, to = caret;

    while (from > 0 && text[from - 1] != '\n' &&
           (caret - from < CONTEXT_BYTES || continues_character(text[from])))
        from--;
    while (to < size && text[to] != '\n' &&
           (to - caret < CONTEXT_BYTES || continues_character(text[to])))
        to++;

    bool cut = from > 0 && text[from - 1] != '\n';

    buffer_printf(out, "  %s", cut ? "..." : "");
    append_printable(out, text + from, to - from);
    buffer_printf(out, "%s\n  %s", to < size && text[to] != '\n' ? "..." : "", cut ? "   " : "");
    for (size_t i = from; i < caret; i++)
        if (!continues_character(text[i])) buffer_append(out, text[i] == '\t' ? "\t" : " ", 1);
    buffer_printf(out, "^\n");
}

void diagnostic_render(const diagnostic *mistake, buffer *out)
{
    const source_file *file = mistake->at.file;

    if (file) {
        size_t line, column;

        position_locate(mistake->at, &line, &column);
        buffer_printf(out, "%s:%zu:%zu: ", file->path, line, column);
    }
    buffer_printf(out, "%s: ", mistake->warning ? "warning" : "error");
    append_printable(out, mistake->message, strlen(mistake->message));
    buffer_printf(out, "\n");
    if (file) render_excerpt(file->text, file->size, mistake->at.offset, out);
    if (mistake->sql.text) {
        if (file) buffer_printf(out, "in this SQL:\n");
        render_excerpt(mistake->sql.text, mistake->sql.size, mistake->sql_offset, out);
    }
    if (mistake->detail) buffer_printf(out, "detail: %s\n", mistake->detail);
    if (mistake->hint) buffer_printf(out, "hint: %s\n", mistake->hint);
}

static int compare_sizes(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

static int compare_places(const diagnostic *a, const diagnostic *b)
{
    int order = strcmp(a->at.file ? a->at.file->path : "", b->at.file ? b->at.file->path : "");

    return order ? order : compare_sizes(a->at.offset, b->at.offset);
}

/* Orders numbers of diagnostics by place, and then as they were found. */
static int compare_numbers(const void *left, const void *right, void *context)
{
    const diagnostics *found = context;
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    int order = compare_places(found->all.items[a], found->all.items[b]);

    return order ? order : compare_sizes(a, b);
}

void diagnostics_render(const diagnostics *found, buffer *out)
{
    size_t *order = ARENA_ARRAY(out->memory, size_t, found->all.count);
    const diagnostic *previous = NULL;

    for (size_t i = 0; i < found->all.count; i++) order[i] = i;
    qsort_r(order, found->all.count, sizeof *order, compare_numbers, (void *)found);
    for (size_t i = 0; i < found->all.count; i++) {
        const diagnostic *mistake = found->all.items[order[i]];

        /* A loop or a shared function makes one mistake many times. */
        if (!previous || compare_places(previous, mistake) != 0 ||
            strcmp(previous->message, mistake->message) != 0)
            diagnostic_render(mistake, out);
        previous = mistake;
    }
}
