/* A projection computes values from the sources that its input binds. */
#include "compiler/emit/operator/operator.h"

c_value *open_project(nest *loops, const plan_node *node)
{
    open_operator(loops, node->input);
    return emit_values(loops->e, &node->exprs);
}
