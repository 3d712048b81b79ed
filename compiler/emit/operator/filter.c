/* A filter skips the rows that fail one of its conditions. */
#include "compiler/emit/operator/operator.h"

c_value *open_filter(nest *loops, const plan_node *node)
{
    c_value *values = open_operator(loops, node->input);

    nest_filter(loops, &node->exprs);
    return values;
}
