/* What the verifier is told by the code that it runs. */
#ifndef RUNTIME_EXEC_VIEW_VERIFY_H
#define RUNTIME_EXEC_VIEW_VERIFY_H

#include "runtime/exec/view/view.h"

/* The connection's error says why `view` omits the tuple. */
void verify_report_omission(connection *self, uint32_t view, const view_tuple *tuple);

#endif
