/* The functions of booleans. all.h explains the rows. */
#ifndef TENON_FUNCTIONS_BOOLEAN_H
#define TENON_FUNCTIONS_BOOLEAN_H

/* clang-format off */
#define TENON_BOOLEAN_FUNCTIONS(X) \
    X("::text", tenon_boolean_to_text, TYPE_TEXT, TYPE_BOOLEAN)
/* clang-format on */

#endif
