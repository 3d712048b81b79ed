#include "jit/base/oid.h"

#include "catalog/model/schema.h"

#include <string.h>

/* Clients keep OIDs, so this is not map_mix, which may change. */
uint64_t oid_stir(uint64_t hash)
{
    hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
    return hash ^ hash >> 29;
}

uint64_t oid_hash(system_class class, uint32_t owner, const char *name)
{
    uint64_t hash = oid_stir((uint64_t) class << 32 | owner);

    for (; *name; name++) hash = (hash ^ (unsigned char)*name) * 0x100000001b3;
    return oid_stir(hash);
}

/* Some clients read an OID as a signed integer of 32 bits. */
uint32_t oid_of_hash(uint64_t hash)
{
    return FIRST_DECLARED_OID + (uint32_t)(hash % (INT32_MAX - FIRST_DECLARED_OID));
}

uint32_t oid_of_relation(const catalog *model, const char *catalog_name)
{
    const char *schema = catalog_schema_of(model, catalog_name);
    uint32_t owner = strcmp(schema, CATALOG_PUBLIC) == 0
                         ? OID_PUBLIC
                         : oid_of_hash(oid_hash(CLASS_SCHEMA, 0, schema));

    return oid_of_hash(oid_hash(CLASS_RELATION, owner, catalog_bare_name(model, catalog_name)));
}
