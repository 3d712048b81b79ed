#include "jit/api/table.h"

#include "compiler/parse/path.h"

const char *jit_table_query(arena *memory, const catalog_table *table)
{
    const catalog_index *key = catalog_primary_key(table);
    buffer sql = {.memory = memory};

    buffer_printf(&sql, "select * from %s", sql_quote_table(memory, table));
    if (key)
        LIST_EACH (part, key->parts)
            buffer_printf(&sql, "%s%zu%s", part_at ? ", " : " order by ", part.column + 1,
                          part.descending ? " desc" : "");
    return buffer_string(&sql);
}
