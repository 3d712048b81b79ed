/* All that the catalogs say of roles, owners and privileges. */
#include "jit/system/rows.h"

#include "catalog/base/locale.h"
#include "compiler/bind/system/definitions.h"

#include <string.h>
#include <strings.h>
#include <tenon/state.h>

/* ---- What guards an object ---- */

typedef struct guard {
    const char *key;
    access_part part;
} guard;

static guard guard_of(arena *memory, const system_object *object)
{
    if (!object) return (guard){ACCESS_KEY_OF_DATABASE, {.class = ACCESS_DATABASE}};
    if (object->class == CLASS_SCHEMA)
        return (guard){arena_format(memory, "schema %s", object->name), {.class = ACCESS_SCHEMA}};
    if (object->class == CLASS_ROUTINE && object->routine)
        return (guard){
            catalog_key(memory,
                        (catalog_declaration){DECLARED_ROUTINE, .object = (void *)object->routine}),
            {.class = ACCESS_ROUTINE}};
    bool is_sequence = object->class == CLASS_RELATION && object->kind == 'S';

    /* An index, an identity, a row type and an array have none of their own. */
    if (object->parent && !(is_sequence && object->sequence->owner_table.text)) {
        guard whole = guard_of(memory, object->parent);

        if (is_sequence)
            whole.part = (access_part){
                ACCESS_SEQUENCE, .column = object->parent->columns.items[object->number - 1].name};
        return whole;
    }
    const char *name =
        object->schema ? catalog_qualify(memory, object->schema->name, object->name) : "";

    if (object->class == CLASS_TYPE)
        return (guard){arena_format(memory, "type %s", name), {.class = ACCESS_TYPE}};
    if (object->class == CLASS_ROUTINE)
        return (guard){arena_format(memory, "procedure %s", name), {.class = ACCESS_ROUTINE}};
    return (guard){arena_format(memory, "relation %s", name),
                   {.class = is_sequence ? ACCESS_SEQUENCE : ACCESS_TABLE}};
}

uint32_t system_owner_of(const system_call *call, const system_object *object)
{
    return access_owner(call->directory->access, guard_of(call->memory, object).key);
}

/* ---- ACLs as text ---- */

const char *system_acl_name(const system_call *call, role_id role)
{
    const char *name = access_role_name(call->directory->access, role);
    bool is_plain = true;

    for (const char *at = name; *at; at++)
        is_plain &= ascii_is_word_byte(*at) && *at != '$' && !(*at & 0x80);
    return is_plain ? name : sql_quote(call->memory, name, '"');
}

static void append_element(buffer *array, const char *text)
{
    buffer_printf(array, "%s\"", array->size ? "," : "{");
    for (; *text; text++)
        buffer_printf(array, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
    buffer_printf(array, "\"");
}

static tenon_value finish_array(buffer *array)
{
    buffer_printf(array, "%s}", array->size ? "" : "{");
    return system_text(buffer_string(array));
}

static const char *show_grant(const system_call *call, catalog_grant grant)
{
    buffer out = {.memory = call->memory};

    buffer_printf(&out, "%s=", grant.grantee ? system_acl_name(call, grant.grantee) : "");
    for (size_t i = 0; PRIVILEGE_LETTERS[i]; i++)
        if (grant.privileges >> i & 1)
            buffer_printf(&out, "%c%s", PRIVILEGE_LETTERS[i], grant.options >> i & 1 ? "*" : "");
    buffer_printf(&out, "/%s", system_acl_name(call, grant.grantor));
    return buffer_string(&out);
}

static tenon_value show_grants(const system_rows *rows, catalog_grants grants)
{
    buffer array = {.memory = rows->memory};

    LIST_EACH (grant, grants) append_element(&array, show_grant(rows->call, grant));
    return finish_array(&array);
}

tenon_value system_acl_of(const system_rows *rows, const system_object *object, const char *column)
{
    const access_source *source = rows->call->directory->access;
    guard by = guard_of(rows->call->memory, object);
    catalog_grant room[ACCESS_MOST_DEFAULT_GRANTS];

    if (object && object->parent && by.part.class != ACCESS_SEQUENCE) return SYSTEM_NULL;
    const catalog_acl_part *listed =
        access_find_part(access_acl(source, by.key),
                         column ? (access_part){ACCESS_COLUMN, .column = column} : by.part);

    if (listed) return show_grants(rows, listed->grants);
    if (!object || object->oid != OID_PUBLIC) return SYSTEM_NULL;
    return show_grants(rows,
                       access_default_grants(by.key, by.part, access_owner(source, by.key), room));
}

/* Takes a name as system_acl_name writes it. */
static role_id take_role(const system_call *call, const char **at)
{
    buffer name = {.memory = call->memory};

    for (bool is_quoted = false; **at && (is_quoted || **at != '='); ++*at) {
        if (**at == '"' && !(is_quoted && (*at)[1] == '"'))
            is_quoted = !is_quoted;
        else
            buffer_append(&name, **at == '"' ? ++*at : *at, 1);
    }
    const catalog_role *role = access_role_named(call->directory->access, buffer_string(&name));

    if (name.size && !role)
        (void)system_error(call, "42704", "role \"%s\" does not exist", name.data);
    return role ? role->id : ROLE_PUBLIC;
}

catalog_grant system_read_grant(const system_call *call, const char *item)
{
    static const char letters[] = PRIVILEGE_LETTERS;
    catalog_grant grant = {.grantee = take_role(call, &item)};
    unsigned last = 0;

    for (; *item && *item != '/'; item++) {
        const char *letter = strchr(letters, *item);

        if (letter) grant.privileges |= last = 1U << (letter - letters);
        if (*item == '*') grant.options |= last;
    }
    item += *item == '/';
    grant.grantor = take_role(call, &item);
    return grant;
}

/* ---- Tables ---- */

void directory_add_roles(system_directory *self)
{
    ACCESS_EACH_ROLE (role, self->access)
        if (!directory_at(self, role->id))
            directory_add(self, (system_object){role->id, CLASS_ROLE, .name = role->name,
                                                .comment = role->comment});
}

static const catalog_role *role_of(const system_rows *rows, const system_object *object)
{
    return access_role(rows->call->directory->access, object->oid);
}

void system_list_role(system_rows *rows, const system_object *object)
{
    const catalog_role *role = role_of(rows, object);
#define HAS(attribute) system_number((role->attributes & ROLE_##attribute) != 0)

    ADD_ROW(rows, system_oid(object), system_text(role->name), HAS(SUPERUSER), HAS(INHERIT),
            HAS(CREATE_ROLE), HAS(CREATE_DATABASE), HAS(LOGIN), HAS(REPLICATION),
            HAS(BYPASS_ROW_SECURITY), system_number(role->connection_limit),
            role->valid_until.is_given ? system_number(role->valid_until.value) : SYSTEM_NULL);
}

void system_list_memberships(system_rows *rows, const system_object *member)
{
    LIST_EACH (membership, role_of(rows, member)->memberships)
        ADD_ROW(rows, system_number(membership.group), system_oid(member),
                system_number(membership.grantor), system_number(membership.is_admin));
}

static void add_settings(system_rows *rows, uint32_t database, const catalog_role *role)
{
    buffer array = {.memory = rows->memory};

    LIST_EACH (setting, role->settings) append_element(&array, setting);
    if (array.size)
        ADD_ROW(rows, system_number(database), system_number(role->id), finish_array(&array));
}

void system_fill_role_settings(system_rows *rows)
{
    const access_source *source = rows->call->directory->access;

    add_settings(rows, OID_DATABASE, access_role(source, ROLE_PUBLIC));
    ACCESS_EACH_ROLE (role, source) add_settings(rows, 0, role);
}

static void add_default_acls(system_rows *rows, const system_object *schema)
{
    const catalog_acl *acl =
        access_acl(rows->call->directory->access, guard_of(rows->call->memory, schema).key);

    if (!acl) return;
    LIST_EACH (part, acl->parts) {
        uint64_t hash = map_mix(map_mix(part.of.creator, part.of.class), schema ? schema->oid : 0);

        if (part.of.creator)
            ADD_ROW(rows, system_number(FIRST_DECLARED_OID + (int64_t)(hash >> 34)),
                    system_number(part.of.creator), system_oid(schema),
                    system_letter((char)part.of.class), show_grants(rows, part.grants));
    }
}

void system_list_default_acls(system_rows *rows, const system_object *schema)
{
    if (schema->oid == OID_PG_CATALOG) add_default_acls(rows, NULL); /* those of no schema, once */
    add_default_acls(rows, schema);
}

void system_fill_databases(system_rows *rows)
{
    ADD_ROW(rows, system_number(OID_DATABASE), system_number(system_owner_of(rows->call, NULL)),
            system_acl_of(rows, NULL, NULL));
}

/* ---- Questions ---- */

access_held system_held(const system_call *call, role_id role, const system_object *object,
                        access_part column)
{
    guard by = guard_of(call->memory, object);

    /* A row type is used like any type. */
    if (object && object->class == CLASS_TYPE && by.part.class != ACCESS_TYPE)
        return (access_held){.privileges = PRIVILEGE_USAGE};
    access_held held = access_held_on(call->directory->access, role, by.key,
                                      column.class && !by.part.column ? column : by.part);

    if (object && object->class == CLASS_RELATION && object->oid < FIRST_DECLARED_OID &&
        !system_is_secret(object->name))
        held.privileges |= PRIVILEGE_SELECT;
    return held;
}

role_id system_current_role(const system_call *call)
{
    return call->conn->role ? call->conn->role : ROLE_FOUNDER;
}

const char *system_verifier_of(const system_call *call, role_id id)
{
    const access_source *source = call->directory->access;
    const catalog_role *role = access_role(source, id);
    access_held held = access_held_on(source, system_current_role(call), SYSTEM_SECRET_KEY,
                                      (access_part){.class = ACCESS_TABLE});

    return role && held.privileges & PRIVILEGE_SELECT ? role->verifier : NULL;
}

/* One of the words that has_table_privilege and its kin take. */
typedef struct wish {
    const char *word;
    size_t size;
    bool has_option;
} wish;

static bool take_wish(const char **list, wish *next)
{
    static const char *const endings[] = {" with grant option", " with admin option"};

    if (!*list) return false;
    const char *word = *list + strspn(*list, " \t\n");
    size_t size = strcspn(word, ","), ending = strlen(endings[0]);

    *list = word[size] ? word + size + 1 : NULL;
    while (size && strchr(" \t\n", word[size - 1])) size--;
    *next = (wish){word, size, false};
    for (size_t i = 0; size > ending && i < COUNT_OF(endings); i++)
        if (strncasecmp(word + size - ending, endings[i], ending) == 0)
            *next = (wish){word, size - ending, true};
    return true;
}

static bool refuse_wish(const system_call *call, wish unknown)
{
    return system_error(call, "22023", "unrecognized privilege type: \"%.*s\"", (int)unknown.size,
                        unknown.word);
}

bool system_holds_any(const system_call *call, access_held held, access_class class,
                      const char *wanted)
{
    bool holds = false;

    for (wish next; take_wish(&wanted, &next);) {
        unsigned privilege = access_privilege_named(next.word, next.size);

        if (!(privilege & access_all_privileges(class))) return refuse_wish(call, next);
        holds |= ((next.has_option ? held.options : held.privileges) & privilege) != 0;
    }
    return holds;
}

bool system_has_role(const system_call *call, role_id role, role_id group, const char *wanted)
{
    const access_source *source = call->directory->access;
    bool holds = false;

    for (wish next; take_wish(&wanted, &next);) {
        bool is_member =
            next.size == strlen("member") && !strncasecmp(next.word, "member", next.size);

        if (!is_member && access_privilege_named(next.word, next.size) != PRIVILEGE_USAGE)
            return refuse_wish(call, next);
        holds |= next.has_option ? access_administers(source, role, group)
                                 : access_reaches(source, role, group,
                                                  is_member ? REACH_MEMBER : REACH_INHERITS);
    }
    return holds;
}
