/* Calls each procedure of the program that it is linked with, and prints the rows as CSV. */
#include <stdio.h>
#include <string.h>
#include <tenon/program.h>

extern const tenon_program features_program;

static void print_field(const char *text, bool is_last)
{
    const char *quote = strpbrk(text, ",\"") ? "\"" : "";

    fputs(quote, stdout);
    for (; *text; text++) printf(*text == '"' ? "%c\"" : "%c", *text);
    printf("%s%c", quote, is_last ? '\n' : ',');
}

static void print_rows(const tenon_shape *shape, tenon_rows rows)
{
    for (uint32_t i = 0; i < shape->count; i++)
        print_field(shape->fields[i].name, i + 1 == shape->count);
    for (size_t row = 0; row < rows.count; row++) {
        for (uint32_t i = 0; i < shape->count; i++) {
            const tenon_field *field = &shape->fields[i];
            tenon_value value = tenon_field_get(field, (const char *)rows.rows + row * shape->size);
            char text[1024];

            tenon_value_format(field->type, &value, text, sizeof text);
            print_field(text, i + 1 == shape->count);
        }
    }
}

int main(void)
{
    tenon_connection *conn;
    tenon_db *db;

    if (tenon_open(&features_program, NULL, &db, NULL) || tenon_connect(db, &conn)) return 1;
    for (uint32_t i = 0; i < features_program.procedure_count; i++) {
        const tenon_routine *routine = &features_program.procedures[i];
        tenon_rows rows;

        if (tenon_run(conn, routine, routine->body, NULL, &rows) != TENON_OK) {
            fprintf(stderr, "%s: %s\n", routine->name, tenon_last_error(conn)->message);
            return 1;
        }
        print_rows(routine->result, rows);
    }
    tenon_close(db);
    return 0;
}
