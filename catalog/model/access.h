/*
 * Roles, and who owns and may use each object. These are declarations of their own, which only DDL
 * makes. So a grant plans nothing again, and a program's schema agrees with a database's whatever
 * they say. catalog/access/ has their meaning.
 */
#ifndef CATALOG_MODEL_ACCESS_H
#define CATALOG_MODEL_ACCESS_H

#include "catalog/model/catalog.h"

#include <stdint.h>

typedef uint32_t role_id; /* its OID. A dropped role's is not given again. */

/* These exist without a declaration. */
enum {
    ROLE_PUBLIC = 0, /* as a grantee, every role; its declaration has the settings of all */
    ROLE_FOUNDER = 10,
    ROLE_DATABASE_OWNER = 6171,
    ROLE_READ_ALL_DATA = 6181,
    ROLE_WRITE_ALL_DATA = 6182,
    ROLE_FIRST_DECLARED = 16384,
};

#define ROLE_FOUNDER_NAME "tenon"

enum {
    ROLE_SUPERUSER = 1 << 0,
    ROLE_INHERIT = 1 << 1,
    ROLE_CREATE_ROLE = 1 << 2,
    ROLE_CREATE_DATABASE = 1 << 3,
    ROLE_LOGIN = 1 << 4,
    ROLE_REPLICATION = 1 << 5,
    ROLE_BYPASS_ROW_SECURITY = 1 << 6,
};

typedef struct catalog_membership {
    role_id group, grantor;
    bool is_admin;
} catalog_membership;

typedef struct catalog_role {
    catalog_name key; /* its id in decimal, which a rename leaves alone */
    role_id id;
    const char *name;
    unsigned attributes;
    int32_t connection_limit;   /* or -1 */
    catalog_number valid_until; /* a timestamptz */
    const char *verifier;       /* of its password; or NULL */
    LIST(catalog_membership) memberships;
    string_list settings; /* each as name=value */
    const char *comment;
} catalog_role;

/* In the order of their letters in an aclitem. */
enum {
    PRIVILEGE_INSERT = 1 << 0,
    PRIVILEGE_SELECT = 1 << 1,
    PRIVILEGE_UPDATE = 1 << 2,
    PRIVILEGE_DELETE = 1 << 3,
    PRIVILEGE_TRUNCATE = 1 << 4,
    PRIVILEGE_REFERENCES = 1 << 5,
    PRIVILEGE_TRIGGER = 1 << 6,
    PRIVILEGE_EXECUTE = 1 << 7,
    PRIVILEGE_USAGE = 1 << 8,
    PRIVILEGE_CREATE = 1 << 9,
    PRIVILEGE_TEMPORARY = 1 << 10,
    PRIVILEGE_CONNECT = 1 << 11,
    PRIVILEGE_OWN = 1 << 12, /* it can be demanded, but not granted */
};

typedef struct catalog_grant {
    role_id grantee, grantor;
    unsigned privileges, options; /* it may pass the second on */
} catalog_grant;

typedef LIST(catalog_grant) catalog_grants;

/* Objects of one class take the same privileges. The letters are stored. */
typedef enum access_class {
    ACCESS_TABLE = 'r', /* or view */
    ACCESS_COLUMN = 'c',
    ACCESS_SEQUENCE = 'S',
    ACCESS_ROUTINE = 'f',
    ACCESS_TYPE = 'T',
    ACCESS_SCHEMA = 'n',
    ACCESS_DATABASE = 'd',
} access_class;

/*
 * What in an object some grants are for:
 *
 * 1. with only a class, the object itself;
 * 2. with a column, that column, or the sequence of its identity;
 * 3. with a creator, what that role will make in this schema or database.
 */
typedef struct access_part {
    access_class class;
    const char *column;
    role_id creator;
} access_part;

typedef struct catalog_acl_part {
    access_part of;
    catalog_grants grants;
} catalog_acl_part;

/* An object without one is the founder's. A part that is not listed has its class's defaults. */
typedef struct catalog_acl {
    catalog_name key; /* the object's catalog_key, or ACCESS_KEY_OF_DATABASE */
    role_id owner;
    LIST(catalog_acl_part) parts;
} catalog_acl;

#define ACCESS_KEY_OF_DATABASE "database"

/* How their own keys start. The runtime leaves both out of a database's recorded source. */
#define ACCESS_ROLE_NAMESPACE "access role"
#define ACCESS_ACL_NAMESPACE "access to"

#endif
