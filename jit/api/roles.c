/* Becoming a role: what the runtime and the server ask about roles, and what DDL asks of a session.
 */
#include "jit/api/host.h"
#include "jit/api/statement.h"
#include "jit/base/password.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <tenon/moment.h>
#include <tenon/session.h>
#include <time.h>

static const access_source *source_on(version_access *room, const tenon_keeper *keeper,
                                      const tenon_connection *conn)
{
    *room = version_access_of(jit_version_on((const tenon_jit *)keeper, conn));
    return &room->source;
}

/* ---- For the runtime ---- */

static tenon_role describe(const access_source *source, role_id id)
{
    tenon_role role = {id, .is_superuser = access_is_superuser(source, id)};

    snprintf(role.name, sizeof role.name, "%s", access_role_name(source, id));
    return role;
}

tenon_status jit_keeper_assume(tenon_keeper *keeper, tenon_connection *conn, const char *name,
                               uint32_t by, bool is_session, tenon_role *role)
{
    const access_source *source = source_on(&(version_access){0}, keeper, conn);
    const catalog_role *wanted = access_role_named(source, name);

    if (!wanted)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "role \"%s\" does not exist", name);
    if (by && !(is_session ? by == wanted->id || access_is_superuser(source, by)
                           : access_reaches(source, by, wanted->id, REACH_MEMBER)))
        return tenon_raise(conn, TENON_INSUFFICIENT_PRIVILEGE, "permission denied to set %s \"%s\"",
                           is_session ? "session authorization" : "role", name);
    *role = describe(source, wanted->id);
    return TENON_OK;
}

bool jit_keeper_may_read(tenon_keeper *keeper, const tenon_connection *conn, const char *relation)
{
    const access_source *source = source_on(&(version_access){0}, keeper, conn);
    char key[sizeof "relation ." + 2 * (size_t)CATALOG_MAX_NAME_BYTES];

    if (!relation || snprintf(key, sizeof key, "relation %s", relation) >= (int)sizeof key)
        return access_is_superuser(source, conn->role);
    return access_held_on(source, conn->role, key, (access_part){.class = ACCESS_TABLE})
               .privileges &
           PRIVILEGE_SELECT;
}

void jit_keeper_find_owner(tenon_keeper *keeper, const tenon_connection *conn, const char *key,
                           tenon_role *owner)
{
    const access_source *source = source_on(&(version_access){0}, keeper, conn);
    role_id id = access_owner(source, key);

    if (conn->role || id != ROLE_FOUNDER) *owner = describe(source, id);
}

/* ---- For DDL ---- */

/*
 * A connection may outlast its role, and must not get the rights of a later one. So an id follows
 * all that this process has given, and starts from the clock's second after a restart.
 */
static role_id next_id(role_id greatest)
{
    enum { START_OF_2025 = 1735689600 };
    static _Atomic role_id last;
    int64_t by_clock = MIN(time(NULL) - START_OF_2025, INT32_MAX / 2);
    role_id least = (role_id)MAX(MAX(by_clock, ROLE_FIRST_DECLARED), greatest + 1), seen = last;

    while (!atomic_compare_exchange_weak(&last, &seen, MAX(least, seen + 1))) continue;
    return MAX(least, seen + 1);
}

static const char *verifier_of(arena *memory, const char *password)
{
    return password_is_verifier(password) ? password : password_verifier(memory, password);
}

static void *pass_on(const tenon_connection *conn, diagnostics *found)
{
    const tenon_error *error = tenon_last_error(conn);

    diagnose(found, (position){0}, arena_keep_string(found->memory, error->sqlstate), "%s",
             error->message);
    return NULL;
}

static bool read_instant(const define_session *face, const char *text, int64_t *instant,
                         diagnostics *found)
{
    tenon_connection *conn = ((const jit_session *)face)->conn;
    tenon_value value;

    if (TENON_IN_ZONE(conn, tenon_text_to_value(conn, (tenon_text){text, strlen(text)},
                                                TENON_TIMESTAMPTZ, 0, 0, &value)) != TENON_OK)
        return pass_on(conn, found);
    *instant = value.as.integer;
    return true;
}

static const char *try_setting(const define_session *face, const sql_command *set,
                               diagnostics *found)
{
    tenon_connection *conn = ((const jit_session *)face)->conn;

    if (tenon_set_setting(conn, set->name, set->value, TENON_ON_TRIAL) != TENON_OK)
        return pass_on(conn, found);
    return jit_setting_name(set->name);
}

jit_session jit_session_of(tenon_connection *conn)
{
    uint32_t of_session = tenon_session_role(conn);
    char unused[TENON_FORMAT_SIZE];

    return (jit_session){
        {conn->role ? conn->role : ROLE_FOUNDER, of_session ? of_session : ROLE_FOUNDER,
         tenon_get_setting(conn, "tenon.database", unused), next_id, verifier_of, read_instant,
         try_setting, !strcmp(tenon_get_setting(conn, "check_function_bodies", unused), "on")},
        conn};
}

/* ---- For the server ---- */

typedef struct hashing {
    arena *memory;
    const char *password;
    char *verifier;
} hashing;

static void hash_password(void *context)
{
    const hashing *job = context;
    const char *made = password_verifier(job->memory, job->password);

    if (made) snprintf(job->verifier, HOST_VERIFIER_SIZE, "%s", made);
}

bool tenon_host_make_verifier(const char *password, char verifier[HOST_VERIFIER_SIZE])
{
    hashing job = {arena_create(), password, verifier};

    *verifier = '\0';
    if (job.memory) arena_guard(job.memory, hash_password, &job);
    arena_destroy(job.memory);
    return *verifier;
}

tenon_status tenon_host_find_role(tenon_jit *jit, tenon_db *db, const char *name, host_role *found)
{
    tenon_connection *conn;

    *found = (host_role){0};
    TENON_TRY(tenon_connect(db, &conn));
    const catalog_role *role = access_role_named(VERSION_ACCESS(jit_version_on(jit, conn)), name);

    if (role) {
        *found = (host_role){
            role->id, role->attributes & ROLE_SUPERUSER ? -1 : role->connection_limit,
            .valid_until = role->valid_until.is_given ? role->valid_until.value : INT64_MAX};
        snprintf(found->verifier, sizeof found->verifier, "%s",
                 role->verifier ? role->verifier : "");
    }
    tenon_disconnect(conn);
    return TENON_OK;
}

/* One that has become invalid, or a role that has gone, must not lock its user out. */
static void apply_settings(tenon_connection *conn, const catalog_role *role)
{
    char name[256];

    LIST_EACH (setting, role->settings) {
        int size = (int)strcspn(setting, "=");

        if (snprintf(name, sizeof name, "%.*s", size, setting) == size)
            tenon_set_setting(conn, name, setting + size + 1, TENON_AS_FACT);
    }
}

static tenon_status admit(tenon_connection *conn, const access_source *source, const char *name,
                          uint32_t id)
{
    const catalog_role *role = access_role(source, id);
    access_part whole = {.class = ACCESS_DATABASE};

    if (!role || strcmp(role->name, name) != 0 || !(role->attributes & ROLE_LOGIN))
        return tenon_raise(conn, TENON_INVALID_AUTHORIZATION_SPECIFICATION,
                           "role \"%s\" is not permitted to log in", name);
    if (!(access_held_on(source, id, ACCESS_KEY_OF_DATABASE, whole).privileges & PRIVILEGE_CONNECT))
        return tenon_raise(conn, TENON_INSUFFICIENT_PRIVILEGE,
                           "permission denied for the database: role \"%s\" lacks CONNECT", name);
    TENON_TRY(tenon_log_in(conn, name));
    if (conn->role != id)
        return tenon_raise(conn, TENON_INVALID_AUTHORIZATION_SPECIFICATION,
                           "role \"%s\" has just been replaced", name);
    apply_settings(conn, access_role(source, ROLE_PUBLIC));
    apply_settings(conn, role);
    return TENON_OK;
}

tenon_status tenon_host_log_in(tenon_jit *jit, tenon_connection *conn, const char *name,
                               uint32_t id)
{
    keeper_attach(&jit->keeper);
    const jit_version *version = jit_version_acquire(jit_version_on(jit, conn));
    tenon_status status = admit(conn, VERSION_ACCESS(version), name, id);

    jit_version_release(version);
    return status;
}
