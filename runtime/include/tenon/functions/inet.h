/* The functions of IP addresses. all.h explains the rows. */
#ifndef TENON_FUNCTIONS_INET_H
#define TENON_FUNCTIONS_INET_H

/* clang-format off */
#define TENON_INET_FUNCTIONS(X) \
    X("::text", tenon_inet_to_text, TYPE_TEXT, TYPE_INET) \
    X("host", tenon_inet_host, TYPE_TEXT, TYPE_INET) \
    X("as cidr", tenon_inet_network, TYPE_CIDR, TYPE_INET) \
    X("as inet", tenon_inet_of_cidr, TYPE_INET, TYPE_CIDR) \
    X("network", tenon_inet_network, TYPE_CIDR, TYPE_INET) \
    X("family", tenon_inet_family, TYPE_INTEGER, TYPE_INET) \
    X("masklen", tenon_inet_prefix, TYPE_INTEGER, TYPE_INET) \
    X("broadcast", tenon_inet_broadcast, TYPE_INET, TYPE_INET) \
    X("netmask", tenon_inet_netmask, TYPE_INET, TYPE_INET) \
    X("hostmask", tenon_inet_hostmask, TYPE_INET, TYPE_INET) \
    X("set_masklen", tenon_inet_set_cidr_prefix, TYPE_CIDR, TYPE_CIDR, TYPE_INTEGER) \
    X("set_masklen", tenon_inet_set_prefix, TYPE_INET, TYPE_INET, TYPE_INTEGER) \
    X("inet_same_family", tenon_inet_same_family, TYPE_BOOLEAN, TYPE_INET, TYPE_INET) \
    X("<<", tenon_inet_below, TYPE_BOOLEAN, TYPE_INET, TYPE_INET) \
    X(">>", tenon_inet_above, TYPE_BOOLEAN, TYPE_INET, TYPE_INET) \
    X(">>=", tenon_inet_contains, TYPE_BOOLEAN, TYPE_INET, TYPE_INET) \
    X("&&", tenon_inet_overlaps, TYPE_BOOLEAN, TYPE_INET, TYPE_INET) \
    X("+", tenon_inet_add, TYPE_INET, TYPE_INET, TYPE_BIGINT) \
    X("-", tenon_inet_subtract, TYPE_INET, TYPE_INET, TYPE_BIGINT) \
    X("-", tenon_inet_distance, TYPE_BIGINT, TYPE_INET, TYPE_INET) \
    X("<<=", tenon_inet_within, TYPE_BOOLEAN, TYPE_INET, TYPE_INET)
/* clang-format on */

#endif
