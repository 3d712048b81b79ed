/* Unicode's normal forms, from utf8proc. */
#include <string.h>
#include <strings.h>
#include <tenon/functions/text.h>
#include <tenon/value.h>
#include <utf8proc.h>

TENON_NORMAL_FUNCTIONS(TENON_DECLARE_FUNCTION)

static tenon_status find_form(tenon_connection *conn, tenon_text name, utf8proc_option_t *options)
{
    static const struct {
        const char *name;
        utf8proc_option_t options;
    } forms[] = {{"NFC", UTF8PROC_COMPOSE},
                 {"NFD", UTF8PROC_DECOMPOSE},
                 {"NFKC", UTF8PROC_COMPOSE | UTF8PROC_COMPAT},
                 {"NFKD", UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT}};

    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        *options = forms[i].options | UTF8PROC_STABLE;
        if (name.size == strlen(forms[i].name) && !strncasecmp(name.data, forms[i].name, name.size))
            return TENON_OK;
    }
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                       "the normal form must be NFC, NFD, NFKC or NFKD");
}

/* The characters are counted, then decomposed into scratch memory, and composed in place there. */
tenon_status tenon_extra_normalize(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    const utf8proc_uint8_t *text = (const utf8proc_uint8_t *)arguments[0].as.text.data;
    utf8proc_ssize_t size = (utf8proc_ssize_t)arguments[0].as.text.size;
    utf8proc_option_t options = 0;

    TENON_TRY(find_form(conn, arguments[1].as.text, &options));
    utf8proc_ssize_t count = utf8proc_decompose(text, size, NULL, 0, options);

    if (count < 0 || count >= 1 << 28)
        return tenon_raise(conn, TENON_PROGRAM_LIMIT_EXCEEDED, "the text is too long to normalize");
    utf8proc_int32_t *characters = tenon_scratch(conn, ((size_t)count + 1) * sizeof *characters);

    if (!characters) return TENON_OUT_OF_MEMORY;
    utf8proc_decompose(text, size, characters, count, options);
    result->as.text = (tenon_text){(const char *)characters,
                                   (size_t)utf8proc_reencode(characters, count, options)};
    return TENON_OK;
}

tenon_status tenon_extra_is_normalized(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    tenon_value normal = {.null = false};

    TENON_TRY(tenon_extra_normalize(conn, arguments, &normal));
    result->as.integer = tenon_text_equal(normal.as.text, arguments[0].as.text);
    return TENON_OK;
}
