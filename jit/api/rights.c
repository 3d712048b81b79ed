/*
 * A plan serves every role, and lists the privileges that it needs. A grant or a revoke makes a new
 * version of the schema, so a verdict holds for as long as the version and the role are the same.
 */
#include "jit/api/rights.h"

#include "catalog/access/packed.h"
#include "catalog/model/schema.h"

#include <tenon/session.h>

/* Neighbours mostly share their strings, and their copies do too. */
static const char *keep(arena *memory, const char *text, const char *earlier, const char *its_copy)
{
    return text == earlier ? its_copy : arena_keep_string(memory, text);
}

jit_rights *jit_rights_keep(arena *memory, const access_demands *demands)
{
    if (!demands->count) return NULL;
    jit_rights *rights = ARENA_NEW(memory, jit_rights);
    access_demand *items = ARENA_ARRAY(memory, access_demand, demands->count), last = {0},
                  copy = {0};

    LIST_EACH (demand, *demands) {
        copy = (access_demand){
            keep(memory, demand.key, last.key, copy.key),
            {demand.part.class, .column = arena_keep_string(memory, demand.part.column)},
            demand.privileges,
            keep(memory, demand.as, last.as, copy.as),
            demand.noun,
            keep(memory, demand.name, last.name, copy.name)};
        items[demand_at] = copy;
        last = demand;
    }
    rights->demands = (access_demands){items, demands->count, demands->count};
    return rights;
}

/* 0 is no verdict. */
static uint64_t verdict_on(const jit_version *version, uint32_t role)
{
    return version->number <= UINT32_MAX ? version->number << 32 | role : 0;
}

/* A verdict stands by itself, so no order is needed. */
const access_demand *jit_rights_unmet(jit_rights *rights, const jit_version *version, uint32_t role)
{
    if (!rights || !role) return NULL;
    _Atomic uint64_t *kept = &rights->verdicts[role % RIGHTS_VERDICTS];
    uint64_t verdict = verdict_on(version, role);

    if (verdict && atomic_load_explicit(kept, memory_order_relaxed) == verdict) return NULL;
    const access_demand *unmet = access_first_unmet(VERSION_ACCESS(version), role,
                                                    rights->demands.items, rights->demands.count);

    if (!unmet) atomic_store_explicit(kept, verdict, memory_order_relaxed);
    return unmet;
}

static tenon_status refuse(tenon_connection *conn, const access_demand *unmet)
{
    return tenon_raise(conn, TENON_INSUFFICIENT_PRIVILEGE, ACCESS_REFUSAL,
                       ACCESS_REFUSAL_OF(unmet));
}

tenon_status jit_authorize(const tenon_jit *jit, jit_rights *rights, tenon_connection *conn)
{
    const access_demand *unmet = jit_rights_unmet(rights, jit_version_on(jit, conn), conn->role);

    return unmet ? refuse(conn, unmet) : TENON_OK;
}

tenon_status jit_keeper_authorize(tenon_keeper *keeper, tenon_connection *conn, tenon_text demands,
                                  uint64_t *verdict)
{
    const jit_version *version = jit_version_on((const tenon_jit *)keeper, conn);

    if (*verdict && *verdict == verdict_on(version, conn->role)) return TENON_OK;
    for (const char *at = demands.data; at < demands.data + demands.size;) {
        access_demand demand = access_unpack(&at);

        if (access_first_unmet(VERSION_ACCESS(version), conn->role, &demand, 1))
            return refuse(conn, &demand);
    }
    *verdict = verdict_on(version, conn->role);
    return TENON_OK;
}

tenon_status jit_need_superuser(const tenon_connection *conn, const char *deed, tenon_error *error)
{
    if (tenon_is_superuser(conn)) return TENON_OK;
    return tenon_error_set(error, TENON_INSUFFICIENT_PRIVILEGE, "only a superuser may %s", deed);
}

/* ---- Commands ---- */

static unsigned privileges_to_lock(const sql_command *command)
{
    unsigned writes = PRIVILEGE_UPDATE | PRIVILEGE_DELETE | PRIVILEGE_TRUNCATE;

    if (command->lock_mode == TABLE_LOCK_ACCESS_SHARE) return PRIVILEGE_SELECT;
    return command->lock_mode == TABLE_LOCK_ROW_EXCLUSIVE ? writes | PRIVILEGE_INSERT : writes;
}

jit_rights *jit_rights_of_command(arena *memory, const catalog *model, const sql_command *command)
{
    access_demands demands = {0};

    LIST_EACH (table, command->tables) {
        const char *schema = catalog_schema_of(model, table->name.text);

        LIST_PUSH(memory, demands,
                  (access_demand){arena_format(memory, "schema %s", schema),
                                  {.class = ACCESS_SCHEMA},
                                  PRIVILEGE_USAGE,
                                  NULL,
                                  "schema",
                                  schema});
        LIST_PUSH(memory, demands,
                  (access_demand){arena_format(memory, "relation %s", table->name.text),
                                  {.class = ACCESS_TABLE},
                                  privileges_to_lock(command),
                                  NULL,
                                  "table",
                                  CATALOG_BARE(table)});
    }
    return jit_rights_keep(memory, &demands);
}
