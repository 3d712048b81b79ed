/* The functions of IP addresses. all.h explains the rows. */
#ifndef TENON_FUNCTIONS_INET_H
#define TENON_FUNCTIONS_INET_H

/* clang-format off */
#define TENON_INET_FUNCTIONS(X) \
    X("::text", tenon_inet_to_text, TYPE_TEXT, TYPE_INET) \
    X("host", tenon_inet_host, TYPE_TEXT, TYPE_INET) \
    X("<<=", tenon_inet_within, TYPE_BOOLEAN, TYPE_INET, TYPE_INET)
/* clang-format on */

#endif
