/* Comparing the stored description of the schema with the program's, as sets of lines. */
#include "runtime/log/declarations.h"

#include <stdlib.h>

enum { ROOM_FOR_THE_COUNT = 32, LONGEST_SHOWN_LINE = 240 };

typedef struct differences {
    char text[sizeof((tenon_error *)0)->detail];
    size_t count, shown;
} differences;

/* Each list is of tenon_text. */
typedef struct description {
    byte_buffer lines, sorted;
} description;

static int compare_lines(const void *left, const void *right)
{
    const tenon_text *a = left, *b = right;

    return a->size != b->size ? (a->size > b->size) - (a->size < b->size)
                              : memcmp(a->data, b->data, a->size);
}

static bool describe(description *self, const tenon_declaration *declared, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (const char *at = declared[i].description; *at;) {
            tenon_text line = {at, strcspn(at, "\n")};

            if (!bytes_append(&self->lines, &line, sizeof line)) return false;
            at += line.size + (at[line.size] != '\0');
        }
    if (!bytes_append(&self->sorted, self->lines.data, self->lines.size)) return false;
    if (self->sorted.size)
        qsort(self->sorted.data, self->sorted.size / sizeof(tenon_text), sizeof(tenon_text),
              compare_lines);
    return true;
}

static bool has_line(const description *self, const tenon_text *line)
{
    return self->sorted.size && bsearch(line, self->sorted.data, self->sorted.size / sizeof *line,
                                        sizeof *line, compare_lines);
}

static bool is_column(tenon_text line)
{
    static const char word[] = "column ";

    return line.size >= sizeof word && memcmp(line.data, word, sizeof word - 1) == 0;
}

static void list_missing(differences *found, const char *label, const description *text,
                         const description *other, bool columns)
{
    for (size_t at = 0; at < text->lines.size; at += sizeof(tenon_text)) {
        const tenon_text *line = (const void *)(text->lines.data + at);
        char item[LONGEST_SHOWN_LINE];
        size_t used = strlen(found->text);

        if (is_column(*line) != columns || has_line(other, line)) continue;
        ERROR_PRINT(item, "%s%s %.*s", found->count++ ? "; " : "", label,
                    (int)(line->size < sizeof item ? line->size : sizeof item), line->data);
        if (used + strlen(item) + ROOM_FOR_THE_COUNT > sizeof found->text) continue;
        memcpy(found->text + used, item, strlen(item) + 1);
        found->shown++;
    }
}

static tenon_status compare(const char *path, const description *stored,
                            const description *declared, tenon_error *error)
{
    differences found = {0};

    /* Columns come last, so that those of one new table do not crowd out all else. */
    for (int columns = 0; columns < 2; columns++) {
        list_missing(&found, "stored only:", stored, declared, columns);
        list_missing(&found, "declared only:", declared, stored, columns);
    }
    if (!found.count) return TENON_OK;

    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the database in \"%s\" has another schema than the one declared", path);
    if (found.shown == found.count)
        ERROR_PRINT(error->detail, "%s", found.text);
    else
        ERROR_PRINT(error->detail, "%s; and %zu more", found.text, found.count - found.shown);
    return error_hint(error, "`tenon migrate` changes the stored schema");
}

tenon_status schema_compare(const tenon_program *program, const char *path,
                            const declaration_set *stored, tenon_error *error)
{
    description ours = {0}, theirs = {0};
    tenon_status status = describe(&ours, program->declarations, program->declaration_count) &&
                                  describe(&theirs, stored->items, stored->count)
                              ? compare(path, &theirs, &ours, error)
                              : folder_no_memory(error);

    bytes_free(&ours.lines);
    bytes_free(&ours.sorted);
    bytes_free(&theirs.lines);
    bytes_free(&theirs.sorted);
    return status;
}
