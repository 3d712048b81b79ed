#include "catalog/access/rules.h"

#include "catalog/model/routine.h"
#include "catalog/model/schema.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define PUBLIC_SCHEMA_KEY "schema " CATALOG_PUBLIC

/* ---- Roles ---- */

#define BUILT_IN(number, called, flags)                                                            \
    {                                                                                              \
        {.text = #number}, number, called, flags, .connection_limit = -1                           \
    }

enum { EVERY_ATTRIBUTE = 2 * ROLE_BYPASS_ROW_SECURITY - 1 };

/* A declaration takes the place of the one with its id. */
static const catalog_role built_in[] = {
    BUILT_IN(0, "public", 0),
    BUILT_IN(10, ROLE_FOUNDER_NAME, EVERY_ATTRIBUTE),
    BUILT_IN(6171, "pg_database_owner", ROLE_INHERIT),
    BUILT_IN(6181, "pg_read_all_data", ROLE_INHERIT),
    BUILT_IN(6182, "pg_write_all_data", ROLE_INHERIT),
};

const catalog_role *access_role(const access_source *source, role_id id)
{
    char key[sizeof "4294967295"];

    snprintf(key, sizeof key, "%" PRIu32, id);
    const catalog_role *declared = source->find(source, ACCESS_ROLE_NAMESPACE, key).role;

    for (size_t i = 0; !declared && i < COUNT_OF(built_in); i++)
        if (built_in[i].id == id) return &built_in[i];
    return declared;
}

const catalog_role *access_next_role(const access_source *source, const catalog_role *previous)
{
    role_id after = previous ? previous->id : ROLE_PUBLIC;

    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (built_in[i].id > after) return access_role(source, built_in[i].id);
    if (after < ROLE_FIRST_DECLARED) previous = NULL;
    do previous = source->next(source, DECLARED_ROLE, previous ? &previous->key : NULL).role;
    while (previous && previous->id < ROLE_FIRST_DECLARED);
    return previous;
}

const catalog_role *access_role_named(const access_source *source, const char *name)
{
    ACCESS_EACH_ROLE (role, source)
        if (strcmp(role->name, name) == 0) return role;
    return NULL;
}

const char *access_role_name(const access_source *source, role_id id)
{
    const catalog_role *role = access_role(source, id);

    return role ? role->name : "unknown";
}

bool access_has_attribute(const access_source *source, role_id role, unsigned attribute)
{
    const catalog_role *found = access_role(source, role);

    return found && (found->attributes & (attribute | ROLE_SUPERUSER));
}

/* ---- Membership ---- */

bool role_set_has(const role_set *set, role_id role)
{
    return LIST_HAS(*set, role);
}

static void add_group(role_set *set, role_id group)
{
    if (role_set_has(set, group)) return;
    if (set->count < ACCESS_MOST_GROUPS)
        set->items[set->count++] = group;
    else
        set->is_cut = true;
}

void access_groups_of(const access_source *source, role_id role, access_reach reach, role_set *set)
{
    role_id database_owner = access_owner(source, ACCESS_KEY_OF_DATABASE);

    set->count = set->is_cut = false;
    add_group(set, role);
    for (size_t i = 0; i < set->count; i++) {
        const catalog_role *member = access_role(source, set->items[i]);

        if (!member || (reach == REACH_INHERITS && !(member->attributes & ROLE_INHERIT))) continue;
        LIST_EACH (membership, member->memberships) add_group(set, membership.group);
        if (member->id == database_owner) add_group(set, ROLE_DATABASE_OWNER);
    }
}

bool access_reaches(const access_source *source, role_id role, role_id group, access_reach reach)
{
    role_set groups;

    if (role == group || access_is_superuser(source, role)) return true;
    access_groups_of(source, role, reach, &groups);
    return role_set_has(&groups, group);
}

bool access_administers(const access_source *source, role_id role, role_id group)
{
    role_set groups;

    if (access_is_superuser(source, role)) return true;
    access_groups_of(source, role, REACH_MEMBER, &groups);
    LIST_EACH (id, groups) {
        const catalog_role *member = access_role(source, id);

        if (!member) continue;
        LIST_EACH (membership, member->memberships)
            if (membership.group == group && membership.is_admin) return true;
    }
    return false;
}

/* ---- Objects ---- */

const catalog_acl *access_acl(const access_source *source, const char *key)
{
    return source->find(source, ACCESS_ACL_NAMESPACE, key).acl;
}

const catalog_acl *access_next_acl(const access_source *source, const catalog_acl *previous)
{
    return source->next(source, DECLARED_ACL, previous ? &previous->key : NULL).acl;
}

static role_id owner_by(const catalog_acl *acl, const char *key)
{
    if (acl) return acl->owner;
    return strcmp(key, PUBLIC_SCHEMA_KEY) == 0 ? ROLE_DATABASE_OWNER : ROLE_FOUNDER;
}

role_id access_owner(const access_source *source, const char *key)
{
    return owner_by(access_acl(source, key), key);
}

bool access_is_temporary(const char *key)
{
    const char *space = strchr(key, ' ');

    return space &&
           (catalog_is_temporary(space + 1) || strcmp(key, "schema " CATALOG_TEMPORARY) == 0);
}

access_class access_class_of(catalog_kind kind)
{
    switch (kind) {
    case DECLARED_SCHEMA: return ACCESS_SCHEMA;
    case DECLARED_ENUM:
    case DECLARED_DOMAIN: return ACCESS_TYPE;
    case DECLARED_SEQUENCE: return ACCESS_SEQUENCE;
    case DECLARED_TABLE:
    case DECLARED_VIEW:
    case DECLARED_PLAIN_VIEW: return ACCESS_TABLE;
    default: return ACCESS_ROUTINE;
    }
}

unsigned access_all_privileges(access_class class)
{
    enum { OF_ROWS = PRIVILEGE_INSERT | PRIVILEGE_SELECT | PRIVILEGE_UPDATE };

    switch (class) {
    case ACCESS_TABLE: return 2 * PRIVILEGE_TRIGGER - 1;
    case ACCESS_COLUMN: return OF_ROWS | PRIVILEGE_REFERENCES;
    case ACCESS_SEQUENCE: return PRIVILEGE_SELECT | PRIVILEGE_UPDATE | PRIVILEGE_USAGE;
    case ACCESS_ROUTINE: return PRIVILEGE_EXECUTE;
    case ACCESS_TYPE: return PRIVILEGE_USAGE;
    case ACCESS_SCHEMA: return PRIVILEGE_USAGE | PRIVILEGE_CREATE;
    case ACCESS_DATABASE: return PRIVILEGE_CREATE | PRIVILEGE_TEMPORARY | PRIVILEGE_CONNECT;
    }
    return 0;
}

const catalog_acl_part *access_find_part(const catalog_acl *acl, access_part part)
{
    for (size_t i = 0; acl && i < acl->parts.count; i++) {
        access_part other = acl->parts.items[i].of;

        if (other.class == part.class && other.creator == part.creator &&
            !other.column == !part.column && (!part.column || !strcmp(other.column, part.column)))
            return &acl->parts.items[i];
    }
    return NULL;
}

catalog_grants access_default_grants(const char *key, access_part part, role_id owner,
                                     catalog_grant room[ACCESS_MOST_DEFAULT_GRANTS])
{
    catalog_grants grants = {room, 0, 0};
    unsigned all = access_all_privileges(part.class);
    bool is_database = strcmp(key, ACCESS_KEY_OF_DATABASE) == 0;

    /* What a schema says of new objects only adds to what the database does. */
    if (part.class == ACCESS_COLUMN || (part.creator && !is_database)) return grants;
    if (part.creator) owner = part.creator;
    if (part.class == ACCESS_ROUTINE || part.class == ACCESS_TYPE || part.class == ACCESS_DATABASE)
        room[grants.count++] =
            (catalog_grant){ROLE_PUBLIC, owner, all & ~(unsigned)PRIVILEGE_CREATE, 0};
    room[grants.count++] = (catalog_grant){owner, owner, all, 0};
    if (!strcmp(key, PUBLIC_SCHEMA_KEY) || !strcmp(key, "schema " CATALOG_SYSTEM) ||
        !strcmp(key, "schema " CATALOG_INFORMATION))
        room[grants.count++] = (catalog_grant){ROLE_PUBLIC, owner, PRIVILEGE_USAGE, 0};
    return grants;
}

/* ---- What a role holds ---- */

/* One role, as a series of questions finds it. */
typedef struct holder {
    const access_source *source;
    role_id role;
    bool is_superuser;
    role_set groups;
} holder;

static void become(holder *self, const access_source *source, role_id role)
{
    self->source = source;
    self->role = role;
    self->is_superuser = access_is_superuser(source, role);
    if (!self->is_superuser) access_groups_of(source, role, REACH_INHERITS, &self->groups);
}

static void add_grants(const holder *self, catalog_grants grants, access_held *held)
{
    LIST_EACH (grant, grants) {
        if (grant.grantee != ROLE_PUBLIC && !role_set_has(&self->groups, grant.grantee)) continue;
        held->privileges |= grant.privileges;
        held->options |= grant.options;
    }
}

static unsigned held_on_all_data(const holder *self, access_class class)
{
    bool reads = role_set_has(&self->groups, ROLE_READ_ALL_DATA);
    bool writes = role_set_has(&self->groups, ROLE_WRITE_ALL_DATA);

    if (class == ACCESS_SCHEMA) return reads || writes ? PRIVILEGE_USAGE : 0;
    return access_all_privileges(class) &
           ((reads ? PRIVILEGE_SELECT : 0U) |
            (writes ? PRIVILEGE_INSERT | PRIVILEGE_UPDATE | PRIVILEGE_DELETE : 0U));
}

static void add_columns(const holder *self, const catalog_acl *acl, const char *column,
                        access_held *held)
{
    LIST_EACH (part, acl->parts)
        if (part.of.class == ACCESS_COLUMN && (!column || !strcmp(column, part.of.column)))
            add_grants(self, part.grants, held);
}

/* An owner can always grant, even what it has revoked from itself. */
static access_held held_by(const holder *self, const char *key, access_part part)
{
    access_part whole = part.class == ACCESS_COLUMN ? (access_part){.class = ACCESS_TABLE} : part;
    unsigned all = access_all_privileges(whole.class);

    if (self->is_superuser || access_is_temporary(key))
        return (access_held){all | PRIVILEGE_OWN, all};
    const catalog_acl *acl = access_acl(self->source, key);
    const catalog_acl_part *listed = access_find_part(acl, whole);
    role_id owner = owner_by(acl, key);
    catalog_grant room[ACCESS_MOST_DEFAULT_GRANTS];
    access_held held = {0};

    if (role_set_has(&self->groups, owner)) held = (access_held){PRIVILEGE_OWN, all};
    held.privileges |= held_on_all_data(self, whole.class);
    add_grants(self, listed ? listed->grants : access_default_grants(key, whole, owner, room),
               &held);
    if (acl && part.class == ACCESS_COLUMN) add_columns(self, acl, part.column, &held);
    return held;
}

access_held access_held_on(const access_source *source, role_id role, const char *key,
                           access_part part)
{
    holder self;

    become(&self, source, role);
    return held_by(&self, key, part);
}

const access_demand *access_first_unmet(const access_source *source, role_id role,
                                        const access_demand *demands, size_t count)
{
    holder self;

    become(&self, source, role);
    for (const access_demand *demand = demands; demand < demands + count; demand++) {
        bool is_lent = demand->as && !access_is_temporary(demand->as);
        role_id wanted = is_lent ? access_owner(source, demand->as) : role;

        if (wanted != self.role) become(&self, source, wanted);
        if (!(held_by(&self, demand->key, demand->part).privileges & demand->privileges))
            return demand;
    }
    return NULL;
}

/* ---- Words ---- */

static const char *const privilege_names[] = {"INSERT",   "SELECT",     "UPDATE",    "DELETE",
                                              "TRUNCATE", "REFERENCES", "TRIGGER",   "EXECUTE",
                                              "USAGE",    "CREATE",     "TEMPORARY", "CONNECT"};

unsigned access_privilege_named(const char *word, size_t size)
{
    if (size == strlen("temp") && strncasecmp(word, "temp", size) == 0) return PRIVILEGE_TEMPORARY;
    for (size_t i = 0; i < COUNT_OF(privilege_names); i++)
        if (strlen(privilege_names[i]) == size && strncasecmp(privilege_names[i], word, size) == 0)
            return 1U << i;
    return 0;
}

const char *access_privilege_name(unsigned privileges)
{
    return privilege_names[__builtin_ctz(privileges)];
}

const char *access_noun(catalog_declaration declared)
{
    switch (declared.kind) {
    case DECLARED_SCHEMA: return "schema";
    case DECLARED_ENUM:
    case DECLARED_DOMAIN: return "type";
    case DECLARED_SEQUENCE: return "sequence";
    case DECLARED_TABLE: return catalog_table_noun(declared.table);
    case DECLARED_VIEW: return declared.view->assertion ? "assertion" : "materialized view";
    case DECLARED_PLAIN_VIEW: return "view";
    case DECLARED_PROCEDURE: return "procedure";
    case DECLARED_ROUTINE: return declared.routine->is_procedure ? "procedure" : "function";
    default: return "function";
    }
}
