#include "jit/io/csv/writer.h"

#include <string.h>

void csv_write_quoted(FILE *out, tenon_text text, char quote)
{
    fputc(quote, out);
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == quote) fputc(quote, out);
        fputc(text.data[i], out);
    }
    fputc(quote, out);
}

/* Empty text is quoted, since an empty field is a null. */
void csv_write_field(FILE *out, tenon_text text)
{
    if (text.size == 0 || strcspn(text.data, ",\"\r\n") < text.size || !strcmp(text.data, "\\."))
        csv_write_quoted(out, text, '"');
    else
        fwrite(text.data, 1, text.size, out);
}
