/*
 * The statements of functions that are compiled when they are reached. Each is compiled for its
 * text and for the types that its variables have just then, and is kept in a small table by those.
 * DDL and commands are read afresh each time.
 */
#include "jit/api/late.h"

#include "catalog/base/map.h"
#include "compiler/define/substitute.h"
#include "compiler/parse/path.h"
#include "jit/api/rights.h"
#include "jit/api/variants.h"

#include <sched.h>
#include <stdlib.h>
#include <tenon/functions/routine.h>
#include <tenon/session.h>

/* ---- What identifies one ---- */

static bool same_text(tenon_text a, const char *data, size_t size)
{
    return a.size == size && (!size || memcmp(a.data, data, size) == 0);
}

static uint64_t hash_of(const tenon_late_call *call)
{
    uint64_t hash = call->manner;
    size_t at = 0;

    for (uint64_t word; at + sizeof word <= call->sql.size; at += sizeof word) {
        memcpy(&word, call->sql.data + at, sizeof word);
        hash = map_mix(hash, word);
    }
    for (; at < call->sql.size; at++) hash = map_mix(hash, (unsigned char)call->sql.data[at]);
    for (size_t i = 0; i < call->field_count; i++) hash = map_mix(hash, call->fields[i].type.kind);
    return hash ^ hash >> 32;
}

static bool has_fields(const type_fields *fields, const tenon_late_field **next)
{
    if ((*next)++->count != (fields ? (int32_t)fields->list.count : -1)) return false;
    for (size_t i = 0; fields && i < fields->list.count; i++) {
        const type_field *field = &fields->list.items[i];
        tenon_type type = jit_type(field->type);

        if (!same_text((*next)->name, field->name, strlen(field->name)) ||
            type.kind != (*next)->type.kind || type.precision != (*next)->type.precision ||
            type.scale != (*next)->type.scale || !has_fields(field->type.fields, next))
            return false;
    }
    return true;
}

static bool is_for(const tenon_jit_statement *statement, const tenon_late_call *call)
{
    const sql_late *late = statement->late;
    const tenon_late_field *next = call->fields;

    return late->manner == call->manner && same_text(call->sql, late->text.text, late->text.size) &&
           sql_same_path(late->text.search_path, call->search_path) &&
           has_fields(late->variables, &next) && has_fields(late->wanted, &next);
}

/* ---- The table ---- */

/* Each slot is locked for no longer than it takes to count a hold. */
static void lock(jit_late_slot *slot)
{
    /* Pairs with unlock. */
    while (atomic_exchange_explicit(&slot->is_locked, true, memory_order_acquire)) sched_yield();
}

static void unlock(jit_late_slot *slot)
{
    atomic_store_explicit(&slot->is_locked, false, memory_order_release);
}

static tenon_jit_statement *hold(jit_late_slot *slot)
{
    lock(slot);
    tenon_jit_statement *held = jit_statement_hold(slot->statement);

    unlock(slot);
    return held;
}

static void replace(jit_late_slot *slot, tenon_jit_statement *replacement)
{
    lock(slot);
    tenon_jit_statement *former = slot->statement;

    slot->statement = jit_statement_hold(replacement);
    unlock(slot);
    tenon_jit_statement_free(former);
}

void jit_free_late(tenon_jit *jit)
{
    for (size_t i = 0; i < JIT_LATE_SLOTS; i++) replace(&jit->late[i], NULL);
}

/* ---- Reading a request ---- */

typedef struct reading {
    arena *memory;
    tenon_connection *conn;
    const tenon_late_call *call;
    buffer mentions;
    sql_late late;
} reading;

static const char *enum_name(tenon_connection *conn, tenon_type type)
{
    return tenon_program_of(conn)->enums[type.precision - 1].name;
}

static const type_fields *read_fields(reading *self, const tenon_late_field **next)
{
    int32_t count = (*next)++->count;
    type_fields *fields = count < 0 ? NULL : ARENA_NEW(self->memory, type_fields);

    for (int32_t i = 0; i < count; i++) {
        type_field field = {arena_string(self->memory, (*next)->name.data, (*next)->name.size),
                            jit_data_type((*next)->type)};

        if (type_element(field.type).kind == TYPE_ENUM)
            buffer_printf(&self->mentions, " %s", enum_name(self->conn, (*next)->type));
        field.type.fields = read_fields(self, next);
        LIST_PUSH(self->memory, fields->list, field);
    }
    return fields;
}

static void read_request(void *context)
{
    reading *self = context;
    const tenon_late_call *call = self->call;
    const tenon_late_field *next = call->fields;
    sql_late *late = &self->late;

    late->text =
        (sql_text){arena_string(self->memory, call->sql.data, call->sql.size), call->sql.size,
                   .computed = true, .postgresql_rules = call->manner & TENON_LATE_POSTGRESQL_RULES,
                   .search_path = arena_keep_string(self->memory, call->search_path)};
    self->mentions = (buffer){.memory = self->memory};
    buffer_append(&self->mentions, late->text.text, late->text.size);
    late->manner = call->manner;
    late->variables = read_fields(self, &next);
    late->wanted = read_fields(self, &next);
    late->mentions = late->text;
    late->mentions.text = buffer_string(&self->mentions);
    late->mentions.size = self->mentions.size;
}

/* ---- DDL and commands ---- */

static const tenon_late_field *after(const tenon_late_field *field)
{
    const tenon_late_field *next = field + 1;

    for (int32_t i = 0; i < field->count; i++) next = after(next);
    return next;
}

/* Without a name, the one at `position`. */
static const tenon_late_field *find_field(const tenon_late_field *record, const char *name,
                                          int32_t position)
{
    const tenon_late_field *field = record + 1;

    for (int32_t i = 0; i < record->count; i++, field = after(field))
        if (name ? same_text(field->name, name, strlen(name)) : i == position) return field;
    return NULL;
}

/* As define_speller. */
static const char *spell_variable(void *context, const string_list *parts)
{
    const reading *self = context;
    const tenon_late_field *field = self->call->fields;
    tenon_text text;

    if (self->call->manner & TENON_LATE_COMPUTED) {
        field = *parts->items[0] == '$' ? find_field(field, "using", 0) : NULL;
        if (field)
            field = find_field(field, NULL, (int32_t)strtol(parts->items[0] + 1, NULL, 10) - 1);
    } else {
        LIST_EACH (part, *parts) field = field ? find_field(field, part, 0) : NULL;
    }
    if (!field) return NULL;
    data_type type = jit_data_type(field->type);
    type_kind kind = type_element(type).kind;

    if (kind == TYPE_RECORD) return NULL;
    if (!field->value.null && tenon_late_text(self->conn, field, &text) != TENON_OK)
        arena_run_out(self->memory);
    return arena_format(
        self->memory, "(%s::%s%s)",
        field->value.null
            ? "null"
            : sql_quote(self->memory, arena_string(self->memory, text.data, text.size), '\''),
        kind == TYPE_ENUM   ? sql_quote_name(self->memory, enum_name(self->conn, field->type))
        : kind == TYPE_CHAR ? "bpchar"
                            : catalog_kind_spelling(kind),
        type_is_array(type) ? "[]" : "");
}

static void substitute(void *context)
{
    reading *self = context;

    self->late.text.text =
        define_substitute(self->memory, self->late.text.text, spell_variable, self);
    self->late.text.size = strlen(self->late.text.text);
}

static tenon_status refuse(tenon_connection *conn, const char *what)
{
    return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED, "%s is not allowed in a function", what);
}

static tenon_status run_command(const tenon_jit_statement *statement, tenon_connection *conn)
{
    const sql_command *command = &statement->command;

    TENON_TRY(jit_authorize(statement->jit, statement->rights, conn));
    switch (command->kind) {
    case COMMAND_LOCK:
        LIST_EACH (table, command->tables)
            TENON_TRY(tenon_lock_table_late(conn, table->name.text, jit_lock_mode(command)));
        return TENON_OK;
    case COMMAND_EMPTY:
    case COMMAND_SET:
    case COMMAND_NOTIFY:
    case COMMAND_LISTEN:
    case COMMAND_UNLISTEN:
    case COMMAND_DISCARD_PLANS:
    case COMMAND_DISCARD_SEQUENCES: return jit_run_command(command, conn);
    default: return refuse(conn, "this command");
    }
}

static tenon_status run_uncompiled(tenon_jit *jit, reading *self)
{
    tenon_connection *conn = self->conn;
    tenon_jit_statement *statement;

    if (self->call->manner & TENON_LATE_ONLY_READS)
        return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                           "this statement is not allowed in a non-volatile function");
    TENON_TRY(tenon_check_unconfined(conn, "run DDL or a command"));
    if (!arena_guard(self->memory, substitute, self))
        return jit_out_of_memory(tenon_error_of(conn));
    TENON_TRY(jit_compile(jit, jit_version_on(jit, conn), &self->late.text, NULL, &statement,
                          tenon_error_of(conn), NULL));
    conn->row_count = 0;
    tenon_status status = statement->routine == &jit_definition ? jit_define_nested(statement, conn)
                          : statement->routine                  ? refuse(conn, "SHOW")
                                                                : run_command(statement, conn);

    tenon_jit_statement_free(statement);
    if (status == TENON_OK && (self->call->manner & TENON_LATE_FOR_ROWS))
        return tenon_raise(conn, TENON_SYNTAX_ERROR,
                           "INTO used with a command that cannot return data");
    return status;
}

/* ---- Compiled statements ---- */

/* The statement's own code must stay current too, while a step of it follows the schema. */
typedef struct late_validity {
    tenon_validity face; /* first, so that a pointer to it is one to this */
    tenon_validity *outer;
    const tenon_jit_statement *statement;
} late_validity;

static bool serves(const tenon_jit_statement *statement, tenon_connection *conn)
{
    return needs_are_met(statement->needs, jit_version_on(statement->jit, conn));
}

static bool both_hold(tenon_validity *validity, tenon_connection *conn)
{
    const late_validity *self = (const late_validity *)validity;

    return serves(self->statement, conn) && !jit_find_young(self->statement, conn) && self->outer &&
           self->outer->holds(self->outer, conn);
}

static tenon_status run_code(const tenon_jit_statement *statement, tenon_connection *conn,
                             tenon_late_call *call)
{
    late_validity validity = {{both_hold}, conn->validity, statement};
    tenon_value *literals = tenon_scratch(conn, (statement->literal_count + 1) * sizeof *literals);

    if (!literals) return TENON_OUT_OF_MEMORY;
    for (size_t i = 0; i < statement->literal_count; i++)
        literals[i] = statement->literals[i].value;
    call->literals = literals;
    conn->validity = &validity.face;
    tenon_status status = jit_plan_run_nested(statement->plan, conn, call);

    conn->validity = validity.outer;
    return status;
}

static tenon_status run_compiled(const tenon_jit_statement *statement, tenon_connection *conn,
                                 tenon_late_call *call)
{
    tenon_jit_statement *wary = NULL;
    uint64_t began_ns;

    TENON_TRY(jit_authorize(statement->jit, statement->rights, conn));
    if (jit_find_young(statement, conn)) {
        tenon_status status = jit_avoid_young(statement, conn, &wary);

        if (status == TENON_OK) status = run_code(wary, conn, call);
        tenon_jit_statement_free(wary);
        return status;
    }
    if (!statement->variants) return run_code(statement, conn, call);
    tenon_status status = run_code(jit_variant_begin(statement, conn, NULL, &began_ns), conn, call);

    jit_variant_end(statement->variants, began_ns);
    return status;
}

static tenon_status read_and_run(tenon_jit *jit, tenon_connection *conn, tenon_late_call *call,
                                 jit_late_slot *slot)
{
    reading self = {arena_create(), conn, .call = call};
    tenon_jit_statement *statement = NULL;
    tenon_status status = self.memory && arena_guard(self.memory, read_request, &self)
                              ? jit_compile_late(jit, jit_version_on(jit, conn), &self.late,
                                                 &statement, tenon_error_of(conn))
                              : jit_out_of_memory(tenon_error_of(conn));

    if (status == TENON_OK && !statement->plan) status = run_uncompiled(jit, &self);
    arena_destroy(self.memory);
    if (status == TENON_OK && statement->plan) {
        jit_before_caching(statement);
        replace(slot, statement);
        status = run_compiled(statement, conn, call);
    }
    tenon_jit_statement_free(statement);
    return status;
}

tenon_status jit_keeper_run_late(tenon_keeper *keeper, tenon_connection *conn,
                                 tenon_late_call *call)
{
    tenon_jit *jit = (tenon_jit *)keeper;

    TENON_TRY(jit_check_open(jit, tenon_error_of(conn)));
    jit_late_slot *slot = &jit->late[hash_of(call) % JIT_LATE_SLOTS];
    tenon_jit_statement *kept = hold(slot);
    tenon_status status = kept && is_for(kept, call) && serves(kept, conn)
                              ? run_compiled(kept, conn, call)
                              : read_and_run(jit, conn, call, slot);

    tenon_jit_statement_free(kept);
    if (status == TENON_OK && tenon_program_of(conn) != jit->program) jit_note_write(jit, conn);
    return status;
}

/* ---- Keeping a request ---- */

static const type_fields *keep_fields(arena *memory, const type_fields *fields)
{
    type_fields *kept = fields ? ARENA_NEW(memory, type_fields) : NULL;

    for (size_t i = 0; fields && i < fields->list.count; i++) {
        type_field field = fields->list.items[i];

        field.name = arena_keep_string(memory, field.name);
        field.type.fields = keep_fields(memory, field.type.fields);
        LIST_PUSH(memory, kept->list, field);
    }
    return kept;
}

const sql_late *jit_keep_late(arena *memory, const sql_late *late)
{
    sql_late *kept = arena_copy(memory, late, sizeof *late);

    kept->text.text = arena_keep_string(memory, late->text.text);
    kept->mentions.text = arena_keep_string(memory, late->mentions.text);
    kept->mentions.search_path = kept->text.search_path =
        arena_keep_string(memory, late->text.search_path);
    kept->variables = keep_fields(memory, late->variables);
    kept->wanted = keep_fields(memory, late->wanted);
    return kept;
}
