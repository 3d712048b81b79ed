#include "cli/table_file.h"

#include <string.h>

const char *table_file_stem(arena *memory, const char *table)
{
    buffer stem = {.memory = memory};

    for (const char *at = table; *at; at++) {
        unsigned char byte = (unsigned char)*at;

        if (byte < ' ' || strchr("/\\%\x7f", byte) || (byte == '.' && at == table))
            buffer_printf(&stem, "%%%02X", byte);
        else
            buffer_append(&stem, at, 1);
    }
    return buffer_string(&stem);
}

const catalog_table *table_file_owner(arena *memory, const catalog *model, const char *stem)
{
    if (!strchr(stem, '%')) return catalog_find_table(model, stem);
    LIST_EACH (table, model->tables)
        if (strcmp(table_file_stem(memory, table->name.text), stem) == 0) return table;
    return NULL;
}
