/* Reading the schema's own C. None of it runs here. */
#ifndef JIT_FUNCTIONS_H
#define JIT_FUNCTIONS_H

#include "catalog/catalog.h"

/*
 * Fills in `model->c` from its files, and adds them to the model's inputs. It loads libclang,
 * unless there is no file. False after a mistake or, with none reported, without memory.
 */
bool jit_read_functions(catalog *model, diagnostics *found);

#endif
