/* A catalog as DDL, which declares it again in Tenon and, as far as it can, in PostgreSQL. */
#ifndef COMPILER_DEFINE_PRINT_PRINT_H
#define COMPILER_DEFINE_PRINT_PRINT_H

#include "catalog/model/catalog.h"

/* The catalog must be validated. What SQL cannot declare gets a warning. */
void define_print(const catalog *model, buffer *out, diagnostics *found);

#endif
