/* The options of sequences: their defaults, their rules and their text. */
#ifndef CATALOG_MODEL_SEQUENCE_H
#define CATALOG_MODEL_SEQUENCE_H

#include "catalog/model/catalog.h"

/* Fills in the options that are not given, and reports those that do not fit, at `at`. */
void catalog_settle_sequence(catalog_sequence *sequence, position at, diagnostics *found);

/* The options that differ from their defaults, as the DSL spells them, each after ", ". */
const char *catalog_sequence_options(arena *memory, const catalog_sequence *sequence);

/* The catalog name of the sequence of an identity column. */
const char *catalog_identity_name(arena *memory, const catalog_table *table,
                                  const catalog_column *column);

/* The column's identity or a sequence that it owns, or NULL. A row version is neither. */
const catalog_sequence *catalog_sequence_of(const catalog *model, const catalog_table *table,
                                            const catalog_column *column);

#endif
