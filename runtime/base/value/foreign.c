/* Text on its way to and from the application's own C functions. */
#include <tenon/program.h>
#include <tenon/value.h>

#include <string.h>

tenon_status tenon_text_terminate(tenon_connection *conn, tenon_text text, const char **result)
{
    char *copy = tenon_scratch(conn, text.size + 1);

    if (!copy) return TENON_OUT_OF_MEMORY;
    if (text.size) memcpy(copy, text.data, text.size);
    copy[text.size] = '\0';
    *result = copy;
    return TENON_OK;
}

tenon_status tenon_text_adopt(tenon_connection *conn, tenon_text text, tenon_text *result)
{
    TENON_TRY(tenon_check_encoding(conn, text));
    result->size = text.size;
    return tenon_text_terminate(conn, text, &result->data);
}

tenon_status tenon_string_adopt(tenon_connection *conn, const char *string, tenon_text *result)
{
    if (string) return tenon_text_adopt(conn, (tenon_text){string, strlen(string)}, result);
    *result = (tenon_text){NULL, 0};
    return TENON_OK;
}
