/* Demands as a run of strings, which is how the generated code of a function holds them. */
#ifndef CATALOG_ACCESS_PACKED_H
#define CATALOG_ACCESS_PACKED_H

#include "catalog/access/rules.h"

string_list access_pack(arena *memory, const access_demand *demand);

/* Reads those strings, each with its NUL, and moves past them. The result points into them. */
access_demand access_unpack(const char **packed);

#endif
