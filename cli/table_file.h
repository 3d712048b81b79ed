/* The name of a table's CSV file. */
#ifndef CLI_TABLE_FILE_H
#define CLI_TABLE_FILE_H

#include "catalog/model/catalog.h"

/* Without the extension. `/`, `\`, `%`, a control character and a leading dot become %XX. */
const char *table_file_stem(arena *memory, const char *table);

/* The table whose file has exactly that stem, or NULL. */
const catalog_table *table_file_owner(arena *memory, const catalog *model, const char *stem);

#endif
