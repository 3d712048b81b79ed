/*
 * Who a connection is. The settings `session_authorization` and `role` hold that, so a rollback
 * undoes it like any other. Only the JIT knows the roles, and says who may become which.
 */
#include "runtime/mvcc/schema/schema.h"
#include "runtime/services/session/setting.h"

#define SUPERUSER_BIT (INT64_C(1) << 32) /* above the id, in a setting's number */

static const char OWNER_NAME[] = "tenon", USER_WORD[] = "$user";

/* ---- The role in force ---- */

/* Without a name, the connection has no role. */
static setting_value chosen(const session_state *session)
{
    if (!session) return (setting_value){0};
    return session->role.number ? session->role : session->authorization;
}

const char *identity_user_name(const connection *self)
{
    const session_state *session = self->session;

    if (session && session->actor.id) return session->actor.name;
    return chosen(session).text ? chosen(session).text : OWNER_NAME;
}

bool identity_is_superuser(const connection *self)
{
    return !chosen(self->session).number || (chosen(self->session).number & SUPERUSER_BIT);
}

uint32_t tenon_session_role(const tenon_connection *conn)
{
    const session_state *session = connection_of(conn)->session;

    return session ? (uint32_t)session->authorization.number : 0;
}

bool tenon_is_superuser(const tenon_connection *conn)
{
    return connection_may_read(connection_of(conn), NULL);
}

static bool append_quoted(byte_buffer *out, const char *name)
{
    bool done = bytes_append(out, "\"", 1);

    for (; *name; name++)
        done = done && bytes_append(out, name, 1) && (*name != '"' || bytes_append(out, name, 1));
    return done && bytes_append(out, "\"", 1);
}

static bool expand_path(byte_buffer *out, const char *path, const char *user)
{
    out->size = 0;
    for (const char *word; (word = strstr(path, USER_WORD));) {
        const char *end = word + strlen(USER_WORD);
        bool is_quoted = word > path && word[-1] == '"' && *end == '"';

        if (!bytes_append(out, path, (size_t)(word - path) - is_quoted) ||
            !append_quoted(out, user))
            return false;
        path = end + is_quoted;
    }
    return bytes_append(out, path, strlen(path) + 1);
}

/* The compiler takes `$user` for the owner's name. Without memory, the path finds nothing. */
void identity_update(connection *self)
{
    session_state *session = self->session;
    const char *user = chosen(session).text;
    const char *path = session->given_path ? session->given_path : setting_search_path->initial;

    self->hot.role = session->actor.id ? session->actor.id : (uint32_t)chosen(session).number;
    if (!user || strcmp(user, OWNER_NAME) == 0 || !strstr(path, USER_WORD))
        session->search_path = session->given_path;
    else if (expand_path(&session->own_path, path, user))
        session->search_path = (const char *)session->own_path.data;
    else
        session->search_path = "";
}

/* ---- Changing it ---- */

static tenon_status find_role(connection *self, const char *name, bool is_session, tenon_role *role)
{
    const session_state *session = self->session;
    uint32_t by = is_session ? session->login : (uint32_t)session->authorization.number;
    tenon_keeper *keeper = schema_keeper(self->db);

    if (!keeper)
        return tenon_raise(&self->hot, TENON_FEATURE_NOT_SUPPORTED, "only the JIT knows of roles");
    self->warden = keeper;
    return keeper->assume(keeper, &self->hot, name, by, is_session, role);
}

tenon_status identity_read(connection *self, const setting *definition, setting_value *value)
{
    bool is_session = definition == setting_authorization;
    tenon_role role = {0};

    if (self->session->actor.id)
        return tenon_raise(&self->hot, TENON_INSUFFICIENT_PRIVILEGE,
                           "cannot set parameter \"%s\" within a security definer function",
                           definition->name);
    if (!value->text || (!is_session && strcmp(value->text, definition->initial) == 0))
        return TENON_OK;
    TENON_TRY(find_role(self, value->text, is_session, &role));
    value->number = role.id | (role.is_superuser ? SUPERUSER_BIT : 0);
    return TENON_OK;
}

tenon_status tenon_log_in(tenon_connection *conn, const char *name)
{
    TENON_TRY(tenon_set_setting(conn, setting_authorization->name, name, TENON_AS_DEFAULT));
    connection_of(conn)->session->login = tenon_session_role(conn);
    return TENON_OK;
}

/* ---- For functions ---- */

tenon_status tenon_act_as_owner(tenon_connection *conn, const char *key, tenon_role *caller)
{
    connection *self = connection_of(conn);
    tenon_keeper *keeper = conn->role ? self->warden : schema_keeper(self->db);
    tenon_role owner = {0};

    *caller = self->session ? self->session->actor : owner;
    if (keeper) keeper->find_owner(keeper, conn, key, &owner);
    if (!owner.id) return TENON_OK;
    if (!session_of(self)) return TENON_OUT_OF_MEMORY;
    tenon_act_as(conn, &owner);
    return TENON_OK;
}

void tenon_act_as(tenon_connection *conn, const tenon_role *role)
{
    connection *self = connection_of(conn);
    session_state *session = self->session;

    if (!session) return;
    if (role->id && !self->warden) self->warden = schema_keeper(self->db);
    session->actor = *role;
    conn->role = role->id ? role->id : (uint32_t)chosen(session).number;
}

/* Other code may come to lie at the same address, so that only chooses the slot. */
tenon_status tenon_authorize(tenon_connection *conn, const char *demands, size_t size)
{
    connection *self = connection_of(conn);
    verdict_slot *slot = &self->session->verdicts[(uintptr_t)demands % VERDICT_SLOTS];

    if (slot->demands.size != size || memcmp(slot->demands.data, demands, size) != 0) {
        slot->verdict = slot->demands.size = 0;
        if (!bytes_append(&slot->demands, demands, size)) return session_no_memory(self);
    }
    return self->warden->authorize(self->warden, conn, (tenon_text){demands, size}, &slot->verdict);
}
