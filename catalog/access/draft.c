#include "catalog/access/draft.h"

#include <inttypes.h>
#include <string.h>

/* ---- The source ---- */

static const access_change *find_change(const access_draft *self, catalog_kind kind,
                                        const char *key)
{
    const size_t *number = map_find(kind == DECLARED_ROLE ? &self->roles : &self->acls, key);

    return number ? &self->changes.items[*number - 1] : NULL;
}

static catalog_declaration find(const access_source *source, const char *space, const char *name)
{
    const access_draft *self = (const access_draft *)source;
    const access_change *change =
        !strcmp(space, ACCESS_ROLE_NAMESPACE)  ? find_change(self, DECLARED_ROLE, name)
        : !strcmp(space, ACCESS_ACL_NAMESPACE) ? find_change(self, DECLARED_ACL, name)
                                               : NULL;

    if (!change) return self->base->find(self->base, space, name);
    return change->drops ? (catalog_declaration){0} : change->declared;
}

/* It passes over what the statement has added. */
static catalog_declaration next(const access_source *source, catalog_kind kind,
                                const catalog_name *previous)
{
    const access_draft *self = (const access_draft *)source;

    for (;;) {
        catalog_declaration found = self->base->next(self->base, kind, previous);
        const access_change *change = found.object ? find_change(self, kind, found.name->text) : 0;

        if (!change || !change->drops) return change ? change->declared : found;
        previous = found.name;
    }
}

void access_draft_begin(access_draft *self, arena *memory, const access_source *base, role_id user,
                        role_id session_user)
{
    *self = (access_draft){{find, next}, base, memory, user, session_user, .creator = user};
}

static void *put(access_draft *self, catalog_declaration declared, bool drops)
{
    size_t *number =
        map_add(self->memory, declared.kind == DECLARED_ROLE ? &self->roles : &self->acls,
                declared.name->text);

    if (!*number) {
        LIST_PUSH(self->memory, self->changes, (access_change){0});
        *number = self->changes.count;
    }
    self->changes.items[*number - 1] = (access_change){declared, drops};
    return declared.object;
}

#define OWN_ITEMS(memory, list)                                                                    \
    ((list).capacity = (list).count,                                                               \
     (list).items = (list).count                                                                   \
                        ? arena_copy(memory, (list).items, (list).count * sizeof *(list).items)    \
                        : NULL)

/* ---- Roles ---- */

static const char *lock_of(access_draft *self, role_id role)
{
    return arena_format(self->memory, "role with the OID %" PRIu32, role);
}

void access_rely_on(access_draft *self, role_id role)
{
    if (role < ROLE_FIRST_DECLARED) return;
    const char *lock = lock_of(self, role);

    if (!has_string(&self->shared_locks, lock)) LIST_PUSH(self->memory, self->shared_locks, lock);
}

void access_claim_name(access_draft *self, const char *name)
{
    LIST_PUSH(self->memory, self->exclusive_locks, arena_format(self->memory, "role %s", name));
}

catalog_role *access_add_role(access_draft *self, role_id id, const char *name)
{
    catalog_role *role =
        ARENA_MAKE(self->memory, catalog_role, {.text = arena_format(self->memory, "%" PRIu32, id)},
                   id, name, ROLE_INHERIT, .connection_limit = -1);

    access_claim_name(self, name);
    return put(self, (catalog_declaration){DECLARED_ROLE, .role = role}, false);
}

catalog_role *access_edit_role(access_draft *self, role_id id)
{
    const catalog_role *known = access_role(&self->source, id);
    const access_change *change = find_change(self, DECLARED_ROLE, known->key.text);

    if (change) return change->declared.role;
    catalog_role *role = arena_copy(self->memory, known, sizeof *known);

    OWN_ITEMS(self->memory, role->memberships);
    OWN_ITEMS(self->memory, role->settings);
    return put(self, (catalog_declaration){DECLARED_ROLE, .role = role}, false);
}

void access_drop_role(access_draft *self, role_id id)
{
    put(self, (catalog_declaration){DECLARED_ROLE, .role = access_edit_role(self, id)}, true);
    LIST_PUSH(self->memory, self->exclusive_locks, lock_of(self, id));
}

/* ---- ACLs ---- */

bool access_object_exists(const access_source *source, const char *key)
{
    char space[sizeof "procedure"] = "";
    size_t size = strcspn(key, " ");

    if (!key[size] || !strcmp(key, "schema public")) return true;
    memcpy(space, key, size < sizeof space ? size : sizeof space - 1);
    return source->find(source, space, key + size + 1).object != NULL;
}

catalog_acl *access_copy_acl(access_draft *self, const char *key, const catalog_acl *acl)
{
    catalog_acl *copy = arena_copy(self->memory, acl, sizeof *acl);

    copy->key = (catalog_name){.text = key};
    OWN_ITEMS(self->memory, copy->parts);
    for (size_t i = 0; i < copy->parts.count; i++)
        OWN_ITEMS(self->memory, copy->parts.items[i].grants);
    LIST_PUSH(self->memory, self->shared_locks, key);
    return put(self, (catalog_declaration){DECLARED_ACL, .acl = copy}, false);
}

catalog_acl *access_edit_acl(access_draft *self, const char *key)
{
    const access_change *change = find_change(self, DECLARED_ACL, key);

    if (change && !change->drops) return change->declared.acl;
    const catalog_acl *known = access_acl(&self->source, key);

    return access_copy_acl(
        self, key, known ? known : &(catalog_acl){.owner = access_owner(&self->source, key)});
}

void access_drop_acl(access_draft *self, const char *key)
{
    if (access_acl(&self->source, key))
        put(self, (catalog_declaration){DECLARED_ACL, .acl = access_edit_acl(self, key)}, true);
}

catalog_grants *access_edit_grants(access_draft *self, catalog_acl *acl, access_part part)
{
    if (!access_find_part(acl, part)) {
        catalog_grant room[ACCESS_MOST_DEFAULT_GRANTS];
        catalog_grants grants = access_default_grants(acl->key.text, part, acl->owner, room);

        OWN_ITEMS(self->memory, grants);
        LIST_PUSH(self->memory, acl->parts, (catalog_acl_part){part, grants});
    }
    return (catalog_grants *)&access_find_part(acl, part)->grants;
}

static bool is_default(const catalog_acl *acl, const catalog_acl_part *part)
{
    catalog_grant room[ACCESS_MOST_DEFAULT_GRANTS];
    catalog_grants usual = access_default_grants(acl->key.text, part->of, acl->owner, room);
    size_t matches = 0;

    LIST_EACH (grant, part->grants)
        LIST_EACH (other, usual) matches += memcmp(&grant, &other, sizeof grant) == 0;
    return matches == usual.count && matches == part->grants.count;
}

/* As in PostgreSQL, an object's own grants stay listed once they have been. */
bool access_tidy(catalog_acl *acl)
{
    size_t kept = 0;

    LIST_EACH (part, acl->parts)
        if ((part.of.class != ACCESS_COLUMN && !part.of.creator) || !is_default(acl, &part))
            acl->parts.items[kept++] = part;
    acl->parts.count = kept;
    return kept || acl->owner != ROLE_FOUNDER || !strcmp(acl->key.text, "schema public");
}

/* ---- New objects ---- */

static void apply_defaults(access_draft *self, const char *key, access_part part, role_id owner,
                           const char *schema)
{
    access_part wanted = {part.class, .creator = owner};
    const char *schema_key = arena_format(self->memory, "schema %s", schema ? schema : "");
    const catalog_acl_part *general =
        access_find_part(access_acl(&self->source, ACCESS_KEY_OF_DATABASE), wanted);
    const catalog_acl_part *local = access_find_part(access_acl(&self->source, schema_key), wanted);

    if (!general && !local) return;
    catalog_grants *grants = access_edit_grants(self, access_edit_acl(self, key), part);

    if (general) {
        grants->count = 0;
        LIST_EACH (grant, general->grants) access_grant(self->memory, grants, grant);
    }
    if (local)
        LIST_EACH (grant, local->grants) access_grant(self->memory, grants, grant);
    /* PostgreSQL puts them in order of grantee. */
    for (size_t i = 1; i < grants->count; i++)
        for (catalog_grant *at = &grants->items[i];
             at > grants->items && at[-1].grantee > at->grantee; at--) {
            catalog_grant later = at[-1];

            at[-1] = *at;
            *at = later;
        }
    LIST_EACH (grant, *grants) access_rely_on(self, grant.grantee);
}

void access_create(access_draft *self, const char *key, access_class class, const char *schema,
                   role_id owner)
{
    const access_change *change = find_change(self, DECLARED_ACL, key);

    if (access_is_temporary(key) || (change && !change->drops)) return;
    access_drop_acl(self, key); /* which a procedure has left, when files ceased to declare it */
    if (owner != ROLE_FOUNDER) access_edit_acl(self, key)->owner = owner;
    access_rely_on(self, owner);
    apply_defaults(self, key, (access_part){.class = class}, owner, schema);
}

void access_create_identity(access_draft *self, const char *key, const char *column,
                            const char *schema)
{
    access_part part = {ACCESS_SEQUENCE, .column = column};

    if (!access_find_part(access_acl(&self->source, key), part))
        apply_defaults(self, key, part, access_owner(&self->source, key), schema);
}

/* ---- Owners ---- */

void access_change_owner(access_draft *self, const char *key, role_id owner)
{
    if (access_is_temporary(key)) return;
    catalog_acl *acl = access_edit_acl(self, key);

    LIST_EACH (part, acl->parts) {
        catalog_grants moved = {0};

        if (part.of.creator) continue;
        LIST_EACH (grant, part.grants) {
            if (grant.grantee == acl->owner) grant.grantee = owner;
            if (grant.grantor == acl->owner) grant.grantor = owner;
            access_grant(self->memory, &moved, grant);
        }
        acl->parts.items[part_at].grants = moved;
    }
    acl->owner = owner;
    access_rely_on(self, owner);
}

bool access_mentions(const catalog_acl *acl, role_id role)
{
    LIST_EACH (part, acl->parts) {
        if (part.of.creator == role) return true;
        LIST_EACH (grant, part.grants)
            if (grant.grantee == role || grant.grantor == role) return true;
    }
    return acl->owner == role;
}

/* ---- Grants ---- */

static catalog_grant *find_grant(const catalog_grants *grants, catalog_grant like)
{
    LIST_EACH (grant, *grants)
        if (grant.grantee == like.grantee && grant.grantor == like.grantor)
            return &grants->items[grant_at];
    return NULL;
}

void access_grant(arena *memory, catalog_grants *grants, catalog_grant added)
{
    catalog_grant *known = find_grant(grants, added);

    if (known) {
        known->privileges |= added.privileges;
        known->options |= added.options;
    } else if (added.privileges) {
        LIST_PUSH(memory, *grants, added);
    }
}

unsigned access_options_in(const access_source *source, const catalog_grants *grants, role_id role,
                           role_id owner)
{
    unsigned options = 0;

    if (access_reaches(source, role, owner, REACH_INHERITS)) return ~0U;
    LIST_EACH (grant, *grants)
        if (grant.options && access_reaches(source, role, grant.grantee, REACH_INHERITS))
            options |= grant.options;
    return options;
}

/* Gives the options that its grantee has lost by it. */
static unsigned take_out(catalog_grants *grants, catalog_grant removed)
{
    catalog_grant *known = find_grant(grants, removed);

    if (!known) return 0;
    unsigned lost = known->options & (removed.options | removed.privileges);

    known->options &= ~lost;
    known->privileges &= ~removed.privileges;
    if (!known->privileges)
        memmove(known, known + 1,
                (size_t)(grants->items + --grants->count - known) * sizeof *known);
    return lost;
}

bool access_revoke(const access_source *source, catalog_grants *grants, catalog_grant removed,
                   role_id owner, bool cascades)
{
    unsigned lost = take_out(grants, removed);

    if (lost) lost &= ~access_options_in(source, grants, removed.grantee, owner);
    for (size_t i = 0; lost && i < grants->count;) {
        catalog_grant passed = grants->items[i++];

        if (passed.grantor != removed.grantee || !(passed.privileges & lost)) continue;
        if (!cascades) return false;
        access_revoke(source, grants, (catalog_grant){passed.grantee, passed.grantor, lost, lost},
                      owner, true);
        i = 0;
    }
    return true;
}
