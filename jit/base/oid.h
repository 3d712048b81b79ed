/* The OID of a declared object is a hash of its class, its name and its parent's or schema's OID.
 */
#ifndef JIT_BASE_OID_H
#define JIT_BASE_OID_H

#include "catalog/model/catalog.h"

/* Each is the OID of the catalog that lists such objects. */
typedef enum system_class {
    CLASS_TYPE = 1247,
    CLASS_ROUTINE = 1255,
    CLASS_RELATION = 1259,
    CLASS_ROLE = 1260,
    CLASS_DEFAULT = 2604,
    CLASS_CONSTRAINT = 2606,
    CLASS_LANGUAGE = 2612,
    CLASS_SCHEMA = 2615,
    CLASS_OPERATOR_CLASS = 2616,
    CLASS_OPERATOR = 2617,
    CLASS_RULE = 2618,
    CLASS_TRIGGER = 2620,
    CLASS_EXTENSION = 3079,
    CLASS_LABEL = 3501,
} system_class;

enum { OID_VOID = 2278 };

/* The OIDs that do not depend on the schema are below FIRST_DECLARED_OID. */
enum { OID_PUBLIC = 2200, FIRST_DECLARED_OID = 16384 };

uint64_t oid_stir(uint64_t hash);
uint64_t oid_hash(system_class class, uint32_t owner, const char *name); /* the owner may be 0 */
uint32_t oid_of_hash(uint64_t hash);

/* What a table or a view has, unless that collides with another object's. */
uint32_t oid_of_relation(const catalog *model, const char *catalog_name);

#endif
