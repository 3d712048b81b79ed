/* The start of the program that expression_test.c writes: it prints each result on a line. */
#include "tests/runtime/value_host.h"

static tenon_connection connection;

static void print_value(tenon_type type, tenon_value value)
{
    char text[256];
    tenon_value_format(type, &value, text, sizeof text);
    if (value.null)
        puts("null");
    else
        printf("[%s]\n", text);
}

static void run(tenon_status (*compute)(tenon_connection *conn))
{
    static const char *const sqlstates[TENON_INTERNAL_ERROR + 1] = {
        [TENON_NUMERIC_VALUE_OUT_OF_RANGE] = "22003",
        [TENON_DIVISION_BY_ZERO] = "22012",
        [TENON_STRING_DATA_RIGHT_TRUNCATION] = "22001",
        [TENON_INVALID_TEXT_REPRESENTATION] = "22P02",
        [TENON_INVALID_DATETIME_FORMAT] = "22007",
        [TENON_DATETIME_FIELD_OVERFLOW] = "22008",
        [TENON_INVALID_PARAMETER_VALUE] = "22023",
        [TENON_CHARACTER_NOT_IN_REPERTOIRE] = "22021",
        [TENON_INVALID_ESCAPE_SEQUENCE] = "22025",
        [TENON_SUBSTRING_ERROR] = "22011",
        [TENON_PROGRAM_LIMIT_EXCEEDED] = "54000",
        [TENON_WRITE_CONFLICT] = "40001",
    };
    connection.used = 0;
    tenon_status status = compute(&connection);
    if (status != TENON_OK) printf("error %s\n", sqlstates[status]);
}
