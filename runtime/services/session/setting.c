/*
 * A connection has a *slot* for each setting that it has changed. A change within a transaction is
 * an action, which holds the value before it, and puts that back:
 *
 * 1. when the transaction ends, if the change was local and no lasting one has followed it;
 * 2. when it is undone, if it was local, or was made under PostgreSQL's rules.
 */
#include "runtime/services/session/setting.h"

#include <tenon/value.h>

typedef struct setting_slot {
    struct setting_slot *next;
    const setting *definition;
    char *text;             /* NULL for the initial value, and if the number is kept elsewhere */
    char *reset_text;       /* NULL for the initial value */
    uint64_t lasts_through; /* the serial of the transaction that has settled a lasting change */
    char name[];
} setting_slot;

typedef struct change {
    transaction_action action;
    setting_slot *slot;
    setting_value before; /* it owns the text if the slot did */
    bool is_local, is_undoable;
} change;

static char lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

bool setting_same_name(const char *a, const char *b)
{
    while (*a && lower(*a) == lower(*b)) a++, b++;
    return !*a && !*b;
}

static char *copy_of(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = platform_alloc(size);

    return copy ? memcpy(copy, text, size) : NULL;
}

/* ---- Finding ---- */

static const setting *find_definition(const char *name)
{
    const char *dot = strchr(name, '.');

    for (size_t i = 0; i < setting_count; i++)
        if (setting_same_name(setting_table[i].name, name)) return &setting_table[i];
    return dot && dot > name && dot[1] ? &setting_of_application : NULL;
}

static setting_slot *find_slot(const session_state *session, const char *name)
{
    setting_slot *slot = session ? session->slots : NULL;

    while (slot && !setting_same_name(slot->name, name)) slot = slot->next;
    return slot;
}

static setting_slot *add_slot(session_state *session, const setting *definition, const char *name)
{
    size_t size = strlen(name) + 1;
    setting_slot *slot = platform_alloc(sizeof *slot + size);

    if (!slot) return NULL;
    *slot = (setting_slot){session->slots, .definition = definition};
    memcpy(slot->name, name, size);
    return session->slots = slot;
}

void setting_free_all(session_state *session)
{
    while (session->slots) {
        setting_slot *slot = session->slots;

        session->slots = slot->next;
        platform_free(slot->text);
        platform_free(slot->reset_text);
        platform_free(slot);
    }
}

/* ---- The three places of a value ---- */

static bool is_kept_as_text(const setting *definition)
{
    return !definition->get && !definition->served_at;
}

static int64_t *served_number(session_state *session, const setting *definition)
{
    return (int64_t *)((char *)&session->served + definition->served_at - 1);
}

static setting_value *identity_value(session_state *session, const setting *definition)
{
    return definition == setting_role ? &session->role : &session->authorization;
}

static setting_value get(const connection *self, const setting_slot *slot)
{
    const setting *definition = slot->definition;

    if (definition->get) return definition->get(&self->hot);
    if (definition->flags & SETTING_OF_IDENTITY) return *identity_value(self->session, definition);
    return (setting_value){slot->text,
                           definition->served_at ? *served_number(self->session, definition) : 0};
}

/* A slot that keeps its text takes this one, and leaves the caller its former one. */
static tenon_status put(connection *self, setting_slot *slot, setting_value value)
{
    session_state *session = self->session;
    const setting *definition = slot->definition;

    session->served.setting_changes++;
    if (definition->put) return definition->put(&self->hot, value);
    if (definition->served_at)
        *served_number(session, definition) = value.number;
    else
        slot->text = (char *)value.text;
    if (definition == setting_search_path)
        session->given_path =
            value.text && strcmp(value.text, definition->initial) != 0 ? value.text : NULL;
    else if (definition->flags & SETTING_OF_IDENTITY)
        *identity_value(session, definition) = value;
    else
        return TENON_OK;
    identity_update(self);
    return TENON_OK;
}

static void drop(const setting_slot *slot, setting_value value)
{
    if (is_kept_as_text(slot->definition)) platform_free((char *)value.text);
}

const char *tenon_get_setting(const tenon_connection *conn, const char *name,
                              char room[TENON_FORMAT_SIZE])
{
    const connection *self = connection_of(conn);
    const setting *definition = find_definition(name);
    const setting_slot *slot = find_slot(self->session, name);

    if (!definition || (!slot && definition == &setting_of_application)) return NULL;
    if (!slot && !definition->get) return definition->initial;
    setting_value value = slot ? get(self, slot) : definition->get(conn);

    if (value.text || is_kept_as_text(definition))
        return value.text ? value.text : definition->initial;
    return definition->type->print(definition, value.number, room);
}

tenon_setting_info tenon_describe_setting(size_t index)
{
    if (index >= setting_count) return (tenon_setting_info){0};
    const setting *one = &setting_table[index];

    return (tenon_setting_info){one->name,
                                one->type->name,
                                one->type->unit,
                                one->initial,
                                (one->flags & SETTING_READ_ONLY) != 0,
                                (one->flags & SETTING_REPORTED) != 0};
}

/* ---- Reading a new value ---- */

tenon_status setting_raise_unknown(tenon_connection *conn, const char *name)
{
    return tenon_raise(conn, TENON_UNDEFINED_OBJECT, "unrecognized configuration parameter \"%s\"",
                       name);
}

static tenon_status refuse_value(tenon_connection *conn, const setting *definition,
                                 const char *text)
{
    char *hint = tenon_error_of(conn)->hint;
    const char *expected = definition->type->expected;

    tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "invalid value for parameter \"%s\": \"%s\"",
                definition->name, text);
    error_print(hint, sizeof((tenon_error *)0)->hint, "expected %s", expected ? expected : "");
    for (const char *const *choice = definition->choices; !expected && *choice; choice++)
        error_print(hint + strlen(hint), sizeof((tenon_error *)0)->hint - strlen(hint), "%s'%s'",
                    choice == definition->choices ? ""
                    : choice[1]                   ? ", "
                                                  : " or ",
                    *choice);
    return TENON_INVALID_PARAMETER_VALUE;
}

/* Without a text, it gives the initial value. */
static tenon_status read_value(connection *self, const setting *definition, setting_value *value,
                               char room[TENON_FORMAT_SIZE])
{
    if (!value->text && definition->served_at) value->text = definition->initial;
    const char *given = value->text;

    if (definition->flags & SETTING_OF_IDENTITY) return identity_read(self, definition, value);
    if (!given) return TENON_OK;
    TENON_TRY(tenon_check_encoding(&self->hot, (tenon_text){given, strlen(given)}));
    if (definition->type->read && !definition->type->read(definition, value, room))
        return refuse_value(&self->hot, definition, given);
    if (!(definition->flags & SETTING_NEEDS_SERVER) || !value->number || self->session->served.host)
        return TENON_OK;
    return tenon_raise(&self->hot, TENON_FEATURE_NOT_SUPPORTED,
                       "only a client of the server can change \"%s\"", definition->name);
}

/* ---- Changing ---- */

static void settle_change(connection *self, transaction_action *action, action_outcome outcome)
{
    change *made = (change *)action;
    setting_slot *slot = made->slot;
    setting_value unwanted = made->before;

    if (!made->is_local && (outcome == ACTION_KEPT || !made->is_undoable)) {
        slot->lasts_through = self->hot.serial;
    } else if (slot->lasts_through != self->hot.serial) {
        unwanted = get(self, slot);
        put(self, slot, made->before);
    }
    drop(slot, unwanted);
    platform_free(made);
}

static bool rollback_undoes_set(const connection *self)
{
    return (self->transaction.state == TRANSACTION_OPEN ? self->settings_at_begin : self->settings)
        .postgresql_rules;
}

static tenon_status replace(connection *self, setting_slot *slot, setting_value value,
                            bool is_local)
{
    bool is_tracked = action_can_wait(self) && !(slot->definition->flags & SETTING_OF_TRANSACTION);
    change *made = is_tracked ? platform_alloc(sizeof *made) : NULL;
    change record = {
        {.settle = settle_change}, slot, get(self, slot), is_local, rollback_undoes_set(self)};

    if (is_tracked && !made) return session_no_memory(self);
    bool copies = value.text && is_kept_as_text(slot->definition);

    if (copies) value.text = copy_of(value.text);
    tenon_status status = copies && !value.text ? session_no_memory(self) : put(self, slot, value);

    if (status == TENON_OK && made) {
        *made = record;
        action_add(self, &made->action);
        return TENON_OK;
    }
    if (status == TENON_OK) drop(slot, record.before);
    platform_free(made);
    return status;
}

static tenon_status change_slot(connection *self, setting_slot *slot, const char *text,
                                tenon_setting_scope scope)
{
    setting_value value = {text ? text : slot->reset_text, 0};
    char room[TENON_FORMAT_SIZE];

    TENON_TRY(read_value(self, slot->definition, &value, room));
    if (scope == TENON_ON_TRIAL) return TENON_OK;
    if (scope == TENON_FOR_TRANSACTION && !action_can_wait(self)) return TENON_OK;
    TENON_TRY(replace(self, slot, value, scope == TENON_FOR_TRANSACTION));
    if (scope < TENON_AS_DEFAULT || !text) return TENON_OK;
    platform_free(slot->reset_text);
    return (slot->reset_text = copy_of(text)) ? TENON_OK : session_no_memory(self);
}

/* Setting what is read only to its present value, as a dump does, changes nothing. */
static tenon_status check_read_only(connection *self, const char *name, const char *value)
{
    char room[TENON_FORMAT_SIZE];

    if (!value || strcmp(value, tenon_get_setting(&self->hot, name, room)) == 0) return TENON_OK;
    return tenon_raise(&self->hot, TENON_CANT_CHANGE_RUNTIME_PARAM,
                       "parameter \"%s\" cannot be changed", name);
}

tenon_status setting_change(connection *self, const char *name, const char *value,
                            tenon_setting_scope scope)
{
    const setting *definition = find_definition(name);

    if (!definition) return setting_raise_unknown(&self->hot, name);
    if ((definition->flags & SETTING_READ_ONLY) && scope != TENON_AS_FACT)
        return check_read_only(self, name, value);
    if ((definition->flags & SETTING_NEEDS_SUPERUSER) && value && scope != TENON_AS_FACT &&
        !tenon_is_superuser(&self->hot))
        return tenon_raise(&self->hot, TENON_INSUFFICIENT_PRIVILEGE,
                           "permission denied to set parameter \"%s\"", name);
    if (!session_of(self)) return TENON_OUT_OF_MEMORY;
    setting_slot *slot = find_slot(self->session, name);

    if (!slot && !(slot = add_slot(self->session, definition, name)))
        return session_no_memory(self);
    TENON_TRY(change_slot(self, slot, value, scope));
    if (definition != setting_authorization || !self->session->role.number ||
        scope > TENON_FOR_TRANSACTION)
        return TENON_OK;
    return setting_change(self, setting_role->name, setting_role->initial, scope);
}

tenon_status tenon_set_setting(tenon_connection *conn, const char *name, const char *value,
                               tenon_setting_scope scope)
{
    if (scope != TENON_ON_TRIAL) action_begin_command(connection_of(conn));
    return setting_change(connection_of(conn), name, value, scope);
}

tenon_status tenon_reset_settings(tenon_connection *conn)
{
    enum { SPARED = SETTING_READ_ONLY | SETTING_OF_TRANSACTION | SETTING_OF_IDENTITY };
    connection *self = connection_of(conn);

    action_begin_command(self);
    /* The C API changes these without a slot. */
    for (size_t i = 0; i < setting_count; i++)
        if (setting_table[i].put && !(setting_table[i].flags & SPARED))
            TENON_TRY(setting_change(self, setting_table[i].name, NULL, TENON_FOR_SESSION));
    for (setting_slot *slot = self->session->slots; slot; slot = slot->next)
        if (!slot->definition->put && !(slot->definition->flags & SPARED))
            TENON_TRY(change_slot(self, slot, NULL, TENON_FOR_SESSION));
    return TENON_OK;
}
