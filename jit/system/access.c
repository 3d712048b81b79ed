/*
 * Roles and privileges. One role owns everything and may do anything. As in PostgreSQL, it owns
 * `public` through pg_database_owner, so that a dump says nothing about that schema.
 */
#include "jit/system/rows.h"

#define DATABASE_OWNER "pg_database_owner"

enum { OID_DATABASE_OWNER = 6171 };

void directory_add_roles(system_directory *self)
{
    directory_add(self, (system_object){OID_OWNER, CLASS_ROLE, .name = SQL_USER_NAME});
    directory_add(self, (system_object){OID_DATABASE_OWNER, CLASS_ROLE, .name = DATABASE_OWNER});
}

void system_list_role(system_rows *rows, const system_object *role)
{
    tenon_value may = system_number(role->oid == OID_OWNER);

    ADD_ROW(rows, system_oid(role), system_text(role->name), may, system_number(true), may, may,
            may, may, may, system_number(-1));
}

uint32_t system_owner_of(const system_object *object)
{
    return object->oid == OID_PUBLIC ? OID_DATABASE_OWNER : OID_OWNER;
}

const char *system_acl_of(arena *memory, const system_object *object)
{
    if (object->oid != OID_PUBLIC) return NULL;
    return arena_format(memory, "{%s=UC/%s,=U/%s}", DATABASE_OWNER, DATABASE_OWNER, DATABASE_OWNER);
}

bool system_has_privilege(const system_call *call, const system_object *role, int64_t object,
                          const char *wanted)
{
    (void)call, (void)wanted;
    return role->oid == OID_OWNER || object == OID_PUBLIC || object == role->oid;
}
