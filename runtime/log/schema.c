/* Comparing the recorded description of the schema with the program's, as sets of lines. */
#include "runtime/log/state.h"

enum { ROOM_FOR_THE_COUNT = 32, LONGEST_SHOWN_LINE = 240 };

typedef struct differences {
    char text[sizeof((tenon_error *)0)->detail];
    size_t count, shown;
} differences;

bool schema_join(const char *const *pieces, byte_buffer *text)
{
    for (; pieces && *pieces; pieces++)
        if (!bytes_append(text, *pieces, strlen(*pieces))) return false;
    return true;
}

/* Takes the first line off `rest`; false if there is none. */
static bool take_line(tenon_text *rest, tenon_text *line)
{
    if (!rest->size) return false;
    const char *end = memchr(rest->data, '\n', rest->size);
    *line = (tenon_text){rest->data, end ? (size_t)(end - rest->data) : rest->size};

    size_t taken = line->size + (end != NULL);
    *rest = (tenon_text){rest->data + taken, rest->size - taken};
    return true;
}

static bool has_line(tenon_text text, tenon_text wanted)
{
    for (tenon_text line; take_line(&text, &line);)
        if (tenon_text_equal(line, wanted)) return true;
    return false;
}

static bool is_column(tenon_text line)
{
    static const char word[] = "column ";

    return line.size >= sizeof word && memcmp(line.data, word, sizeof word - 1) == 0;
}

static void list_missing(differences *found, const char *label, tenon_text text, tenon_text other,
                         bool columns)
{
    for (tenon_text line; take_line(&text, &line);) {
        char item[LONGEST_SHOWN_LINE];
        size_t used = strlen(found->text);

        if (is_column(line) != columns || has_line(other, line)) continue;
        ERROR_PRINT(item, "%s%s %.*s", found->count++ ? "; " : "", label,
                    (int)(line.size < sizeof item ? line.size : sizeof item), line.data);
        if (used + strlen(item) + ROOM_FOR_THE_COUNT > sizeof found->text) continue;
        memcpy(found->text + used, item, strlen(item) + 1);
        found->shown++;
    }
}

static tenon_status compare(const char *path, tenon_text stored, tenon_text declared,
                            tenon_error *error)
{
    differences found = {0};

    if (tenon_text_equal(stored, declared)) return TENON_OK;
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

tenon_status schema_compare(const tenon_program *program, const char *path, const record *recorded,
                            tenon_error *error)
{
    byte_buffer own = {0};
    tenon_status status =
        schema_join(program->description, &own)
            ? compare(path, (tenon_text){(const char *)recorded->data, recorded->size},
                      (tenon_text){(const char *)own.data, own.size}, error)
            : folder_no_memory(error);

    bytes_free(&own);
    return status;
}
