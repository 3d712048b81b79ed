/* The start of the program that expression_test.c writes: it prints each result on a line. */
#include "tests/runtime/value_host.h"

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
    tenon_status status = compute(host_connection());

    if (status != TENON_OK) printf("error %s\n", tenon_status_sqlstate(status));
}
