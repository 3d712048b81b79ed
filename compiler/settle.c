#include "compiler/compiler.h"

void compiler_settle_views(catalog *model, diagnostics *found)
{
    (void)found;
    LIST_EACH (view, model->views) view->is_tentative = false;
}
