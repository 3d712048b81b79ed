/* The functions of enums and domains. compiler/bind/declared.c makes their calls. */
#ifndef TENON_FUNCTIONS_DECLARED_H
#define TENON_FUNCTIONS_DECLARED_H

/* clang-format off */
#define TENON_DECLARED_FUNCTIONS(X) \
    X("labels between", tenon_enum_range, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_ANY_ARRAY, TYPE_ANY_ELEMENT, TYPE_ANY_ELEMENT) \
    X("domain check", tenon_domain_check, TYPE_BOOLEAN | TAKES_NULLS, TYPE_BOOLEAN, TYPE_TEXT, TYPE_TEXT)
/* clang-format on */

#endif
