/* Takes the place of this folder in a build without LLVM. */
#include "jit/functions.h"

bool jit_read_functions(catalog *model, diagnostics *found)
{
    LIST_EACH (file, model->c.files)
        diagnose(found, file.path.at, "0A000", "this Tenon was built without libclang to read C");
    return model->c.files.count == 0;
}
