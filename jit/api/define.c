/* DDL as a statement. It is only read when it runs, against the schema that it then finds. */
#include "compiler/parse/path.h"
#include "jit/api/late.h"
#include "jit/schema/change.h"
#include "jit/schema/draft.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/session.h>
#include <tenon/state.h>

typedef struct definition {
    schema_change change; /* first, so that a pointer to it is one to this */
    tenon_jit *jit;
    sql_text sql;
    bool has_own_transaction;
    jit_session session;
    define_outcome outcome;
    jit_notices *notices;
    char *count; /* on the heap: the query that counts the rows of a new maintained view, or NULL */
} definition;

/* ---- Notices ---- */

typedef struct noting {
    jit_notices *notices;
    const diagnostics *found;
    int64_t least_level; /* that the client wants to hear of */
} noting;

/* These two say that a grant or a revoke has done less than it was asked to. */
static bool is_warning(const diagnostic *notice)
{
    return is_word_in(notice->sqlstate, " 01006 01007 ");
}

static void keep_notices(void *context)
{
    const noting *job = context;
    arena *memory = job->notices->memory;

    LIST_EACH (one, job->found->all)
        if ((is_warning(one) ? TENON_LEVEL_WARNING : TENON_LEVEL_NOTICE) >= job->least_level)
            LIST_PUSH(memory, job->notices->all,
                      (tenon_jit_notice){is_warning(one) ? "WARNING" : "NOTICE",
                                         arena_keep_string(memory, one->sqlstate),
                                         arena_keep_string(memory, one->message),
                                         arena_keep_string(memory, one->detail),
                                         arena_keep_string(memory, one->hint)});
}

static void note(jit_notices *notices, const diagnostics *found, const tenon_served *served)
{
    noting job = {notices, found, served ? served->least_message_level : TENON_LEVEL_NOTICE};

    notices->all.count = 0;
    if (!found->all.count || found->error_count) return;
    if (!notices->memory) notices->memory = arena_create();
    if (!notices->memory || !arena_guard(notices->memory, keep_notices, &job))
        arena_run_out(found->memory);
}

/* ---- The change ---- */

/* The revision fills a maintained view, and can do so beside writers if nothing follows it. */
static void leave_view_to_revision(definition *self, const schema_edits *edits, arena *memory)
{
    free(self->count);
    self->count = NULL;
    LIST_EACH (edit, edits->all) {
        if (edit.declared.kind != DECLARED_VIEW || edit.former || !self->outcome.follow_ups.count)
            continue;
        const char *name = sql_spell_in_full(memory, edit.model, edit.declared.name->text);

        self->outcome.follow_ups.count = 0;
        self->count = strdup(arena_format(memory, "select count(*) from %s", name));
        if (!self->count) arena_run_out(memory);
    }
}

/* `create table as` fills its table by a later insert, whose query must give the same columns. */
static void lock_sources(const definition *self, const jit_version *base, schema_edits *edits,
                         arena *memory)
{
    word_set words = {0};

    if (edits->all.count != 1 || edits->all.items[0].former) return;
    LIST_EACH (sql, self->outcome.follow_ups) words_add_bytes(memory, &words, sql.text, sql.size);
    if (!words.sorted.count) return;
    words_add_text(memory, &words, self->sql.search_path);
    schema_entries named = jit_version_named(memory, base, &words);

    LIST_EACH (entry, named)
        if (!entry->mentions.is_temporary && (entry->piece.declared.kind == DECLARED_TABLE ||
                                              entry->piece.declared.kind == DECLARED_PLAIN_VIEW))
            LIST_PUSH(memory, edits->shared_locks, entry->stored.name);
}

static void draft(schema_change *change, const jit_version *base, schema_edits *edits,
                  diagnostics *found)
{
    definition *self = (definition *)change;

    draft_statement(base, &self->sql, &self->session.face, edits, &self->outcome, found);
    leave_view_to_revision(self, edits, found->memory);
    lock_sources(self, base, edits, found->memory);
    change->is_alone = self->has_own_transaction && !self->outcome.follow_ups.count;
    change->lender = self->outcome.lender;
    note(self->notices, found, tenon_served_of(self->session.conn));
}

static tenon_status run_nested(const tenon_jit_statement *statement, tenon_connection *conn)
{
    tenon_error *error = tenon_error_of(conn);

    TENON_TRY(jit_check_count(statement, 0, error));
    TENON_TRY(jit_authorize(statement->jit, statement->rights, conn));
    char *packed = malloc(jit_packed_size(statement, NULL) + 1);
    tenon_status status = packed ? jit_pack_arguments(statement, NULL, NULL, packed, error)
                                 : jit_out_of_memory(error);

    if (status == TENON_OK) status = jit_plan_run_nested(statement->plan, conn, packed);
    free(packed);
    return status;
}

tenon_status jit_run_follow_up(tenon_jit *jit, tenon_connection *conn, const sql_text *sql)
{
    tenon_jit_statement *statement;

    TENON_TRY(jit_compile_follow_up(jit, jit_version_on(jit, conn), sql, &statement,
                                    tenon_error_of(conn)));
    tenon_status status = run_nested(statement, conn);

    tenon_jit_statement_free(statement);
    return status;
}

static tenon_status follow_up(schema_change *change, tenon_connection *conn)
{
    const definition *self = (const definition *)change;

    LIST_EACH (sql, self->outcome.follow_ups) TENON_TRY(jit_run_follow_up(self->jit, conn, &sql));
    return TENON_OK;
}

static tenon_status define(tenon_connection *conn, const void *arguments)
{
    definition *self = (definition *)arguments;

    return schema_change_run(&self->change, &self->jit->keeper, conn);
}

const tenon_routine jit_definition = {.name = "definition", .body = define, .writes = true};

/* It comes after the statement, so as to hold up no writer. What has committed must not fail. */
static tenon_status count_rows(const definition *self, tenon_connection *conn)
{
    tenon_jit_result *result;
    tenon_status status = tenon_jit_query(self->jit, conn, self->count, NULL, 0, &result);

    conn->row_count = result ? (uint64_t)tenon_jit_result_value(result, 0, 0).as.integer : 0;
    tenon_jit_result_free(result);
    return tenon_transaction_failed(conn) ? status : TENON_OK;
}

/* `file` must last as long as the result. */
static definition begin(const tenon_jit_statement *statement, tenon_connection *conn,
                        source_file *file, jit_notices *notices)
{
    definition self = {{.draft = draft, .finish = follow_up},
                       statement->jit,
                       {statement->source.text, statement->source.size, .start = {file, 0},
                        .postgresql_rules = true, .search_path = tenon_search_path(conn)},
                       .session = jit_session_of(conn),
                       .notices = notices};

    *file = (source_file){JIT_SQL_PATH, statement->source.text, statement->source.size};
    /* The database takes the keeper that its program shows, and another JIT may have left. */
    keeper_attach(&statement->jit->keeper);
    return self;
}

tenon_status jit_define(const tenon_jit_statement *statement, tenon_connection *conn,
                        jit_notices *notices)
{
    source_file file;
    definition self = begin(statement, conn, &file, notices);

    self.has_own_transaction = !tenon_in_transaction(conn);
    tenon_status status = tenon_run(conn, &jit_definition, define, &self, NULL);

    if (status == TENON_OK && self.count) status = count_rows(&self, conn);
    free(self.count);
    return status;
}

static tenon_status define_as_step(definition *self, tenon_connection *conn)
{
    TENON_TRY(tenon_check_writable(conn));
    tenon_step_begin(conn);
    TENON_TRY(tenon_hold_tables_in_use(conn));
    TENON_TRY(define(conn, self));
    LIST_EACH (one, self->notices->all) TENON_TRY(tenon_send_notice(conn, &one));
    return TENON_OK;
}

tenon_status jit_define_nested(const tenon_jit_statement *statement, tenon_connection *conn)
{
    source_file file;
    jit_notices notices = {0};
    definition self = begin(statement, conn, &file, &notices);

    self.sql.search_path = statement->source.search_path;
    tenon_status status = define_as_step(&self, conn);

    free(self.count);
    arena_destroy(notices.memory);
    return status;
}
