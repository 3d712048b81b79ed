#include "catalog/model/declaration.h"

#include "catalog/model/access.h"
#include "catalog/model/routine.h"
#include "catalog/model/trigger.h"

#define EACH_LIST(DO)                                                                              \
    DO(DECLARED_SCHEMA, schemas, "schema")                                                         \
    DO(DECLARED_ENUM, enums, "type")                                                               \
    DO(DECLARED_DOMAIN, domains, "type")                                                           \
    DO(DECLARED_SEQUENCE, sequences, "relation")                                                   \
    DO(DECLARED_TABLE, tables, "relation")                                                         \
    DO(DECLARED_VIEW, views, "relation")                                                           \
    DO(DECLARED_PLAIN_VIEW, plain_views, "relation")                                               \
    DO(DECLARED_ROUTINE, routines, "function")                                                     \
    DO(DECLARED_PROCEDURE, procedures, "procedure")                                                \
    DO(DECLARED_ROLE, roles, ACCESS_ROLE_NAMESPACE)                                                \
    DO(DECLARED_ACL, acls, ACCESS_ACL_NAMESPACE)

catalog_declarations catalog_list(arena *memory, const catalog *model)
{
    catalog_declarations all = {0};

    if (model->c.text)
        LIST_PUSH(memory, all, (catalog_declaration){DECLARED_C, .c = (catalog_c *)&model->c});
#define LIST_THEM(kind, list, word)                                                                \
    LIST_EACH (item, model->list)                                                                  \
        LIST_PUSH(memory, all, (catalog_declaration){kind, .object = item});
    EACH_LIST(LIST_THEM)
    size_t kept = 0;

    LIST_EACH (declared, all)
        if (declared.kind != DECLARED_PROCEDURE || !declared.procedure->entry_stem)
            all.items[kept++] = declared;
    all.count = kept;
    return all;
}

void catalog_add(catalog *model, catalog_declaration declared)
{
    if (declared.kind == DECLARED_C) model->c = *declared.c;
#define ADD_IT(wanted, list, word)                                                                 \
    if (declared.kind == (wanted)) LIST_PUSH(model->memory, model->list, declared.object);
    EACH_LIST(ADD_IT)
}

const char *catalog_key(arena *memory, catalog_declaration declared)
{
#define NAMESPACE(kind, list, word) [kind] = (word),
    static const char *const namespaces[DECLARED_KINDS] = {EACH_LIST(NAMESPACE)};

    if (declared.kind == DECLARED_C) return CATALOG_KEY_OF_C;
    return arena_format(memory, "%s %s", namespaces[declared.kind],
                        declared.kind == DECLARED_ROUTINE
                            ? catalog_routine_signature(memory, declared.routine)
                            : declared.name->text);
}

static size_t limit_with(size_t limit, catalog_timing timing)
{
    return timing.deferrable && timing.number >= limit ? timing.number + 1 : limit;
}

size_t catalog_timing_limit(const catalog_table *table)
{
    size_t limit = 0;

    LIST_EACH (index, table->indexes) limit = limit_with(limit, index->timing);
    LIST_EACH (key, table->foreign_keys) limit = limit_with(limit, key->timing);
    LIST_EACH (trigger, table->triggers) limit = limit_with(limit, trigger->timing);
    return limit;
}
