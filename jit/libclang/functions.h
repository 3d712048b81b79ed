/* Reading the schema's own C. None of it runs here. */
#ifndef JIT_LIBCLANG_FUNCTIONS_H
#define JIT_LIBCLANG_FUNCTIONS_H

#include "catalog/model/catalog.h"

/*
 * Fills in `model->c` from its files, and adds them to the model's inputs; false after a mistake.
 * Run it under the arena's guard.
 */
bool jit_read_functions(catalog *model, diagnostics *found);

#endif
