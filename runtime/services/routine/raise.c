/* The errors and notices that a function raises, and what its handlers read of them. */
#include "runtime/base/value/composite.h"
#include "runtime/functions/text/text.h"
#include "runtime/services/session/session.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <tenon/functions/routine.h>
#include <tenon/routine.h>
#include <tenon/schema.h>

TENON_ROUTINE_FUNCTIONS(TENON_DECLARE_FUNCTION)

enum { SQLSTATE_SIZE = 5 };

/* ---- Raising ---- */

/* The format, and a record with a field for each `%` in it. */
tenon_status tenon_raised_message(tenon_connection *conn, const tenon_value *args,
                                  tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};
    tenon_text format = args[0].as.text, fields = args[1].as.text;

    for (size_t at = 0; at < format.size; at++) {
        tenon_text piece = {format.data + at, 1};
        value_field field;

        if (*piece.data == '%' && at + 1 < format.size && piece.data[1] == '%') {
            at++;
        } else if (*piece.data == '%' && value_record_next(&fields, &field)) {
            piece = TENON_STRING("<NULL>");
            if (!field.value.null)
                TENON_TRY(value_print(&context, field.type, &field.value, &piece));
        }
        value_append(&out, piece.data, piece.size);
    }
    return value_built(&out, &result->as.text);
}

/* A code, or the name of one of the engine's own. */
static tenon_status read_code(tenon_connection *conn, tenon_text given, const char **code)
{
    TENON_TRY(tenon_text_terminate(conn, given, code));
    if (given.size == SQLSTATE_SIZE &&
        strspn(*code, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") == SQLSTATE_SIZE)
        return TENON_OK;
    const char *known = error_sqlstate_named(*code);

    if (!known)
        return tenon_raise(conn, TENON_UNDEFINED_OBJECT, "unrecognized exception condition \"%s\"",
                           *code);
    *code = known;
    return TENON_OK;
}

#define COPY_PART(field, value)                                                                    \
    ERROR_PRINT(field, "%.*s", (int)MIN((value).as.text.size, sizeof(field)),                      \
                (value).as.text.size ? (value).as.text.data : "")

tenon_status tenon_raise_parts(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    tenon_error *error = tenon_error_of(conn);
    tenon_culprit culprit;
    const char *code;

    (void)result;
    TENON_TRY(read_code(conn, args[TENON_RAISED_SQLSTATE].as.text, &code));
    /* A client takes class 00 for success. */
    bool is_usual = !strcmp(code, "P0001") || !strcmp(code, "00000");
    tenon_status status =
        tenon_raise_exception(conn, is_usual ? NULL : code, args[TENON_RAISED_MESSAGE].as.text);

    COPY_PART(error->detail, args[TENON_RAISED_DETAIL]);
    COPY_PART(error->hint, args[TENON_RAISED_HINT]);
    COPY_PART(error->table, args[TENON_RAISED_TABLE]);
    COPY_PART(error->constraint, args[TENON_RAISED_CONSTRAINT]);
    COPY_PART(culprit.schema, args[TENON_RAISED_SCHEMA]);
    COPY_PART(culprit.table, args[TENON_RAISED_TABLE]);
    COPY_PART(culprit.column, args[TENON_RAISED_COLUMN]);
    COPY_PART(culprit.type, args[TENON_RAISED_TYPE]);
    COPY_PART(culprit.constraint, args[TENON_RAISED_CONSTRAINT]);
    return tenon_blame(conn, &culprit, status);
}

/* The first four parts of an error, and then the level, from `debug` to `warning`. */
tenon_status tenon_raise_notice(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    static const struct {
        const char *severity;
        int64_t rank; /* as `client_min_messages` counts */
    } levels[] = {{"DEBUG", TENON_LEVEL_NOTICE - 3},
                  {"LOG", TENON_LEVEL_NOTICE - 1},
                  {"INFO", INT64_MAX},
                  {"NOTICE", TENON_LEVEL_NOTICE},
                  {"WARNING", TENON_LEVEL_WARNING}};
    const session_state *session = connection_of(conn)->session;
    int64_t level = args[TENON_RAISED_HINT + 1].as.integer;
    tenon_notice notice = {.severity = levels[level].severity};

    result->as.integer = true;
    TENON_TRY(read_code(conn, args[TENON_RAISED_SQLSTATE].as.text, &notice.sqlstate));
    if (levels[level].rank < (session ? session->served.least_message_level : TENON_LEVEL_NOTICE))
        return TENON_OK;
    TENON_TRY(tenon_text_terminate(conn, args[TENON_RAISED_MESSAGE].as.text, &notice.message));
    if (args[TENON_RAISED_DETAIL].as.text.size)
        TENON_TRY(tenon_text_terminate(conn, args[TENON_RAISED_DETAIL].as.text, &notice.detail));
    if (args[TENON_RAISED_HINT].as.text.size)
        TENON_TRY(tenon_text_terminate(conn, args[TENON_RAISED_HINT].as.text, &notice.hint));
    return tenon_send_notice(conn, &notice);
}

static bool has_error(const tenon_connection *conn, tenon_status status)
{
    return status != TENON_RESTART && status != TENON_STALE && conn->failure == TENON_OK;
}

/* Lines that do not fit are left out. The error's position was one in some other text. */
void tenon_add_context(tenon_connection *conn, tenon_status status, const char *routine,
                       const char *place)
{
    tenon_error *error = tenon_error_of(conn);
    size_t used = strlen(error->context), room = sizeof error->context - used;

    if (!has_error(conn, status) || (place && !*place)) return;
    error->position = 0;
    if (!used)
        ERROR_PRINT(error->context, "%s%s%s", routine, place ? " " : "", place ? place : "");
    else if ((size_t)snprintf(error->context + used, room, "\n%s%s%s", routine, place ? " " : "",
                              place ? place : "") >= room)
        error->context[used] = '\0';
}

/* ---- Handling ---- */

/* `others` takes neither a cancellation nor a failed assertion. */
static bool is_among(const char *code, tenon_text codes)
{
    for (const char *at = codes.data; at < codes.data + codes.size;
         at += *at == '*' ? 2 : SQLSTATE_SIZE + 1) {
        if (*at == '*' ? strcmp(code, "57014") != 0 && strcmp(code, "P0004") != 0
                       : !memcmp(at, code, memcmp(at + 2, "000", 3) ? SQLSTATE_SIZE : 2))
            return true;
    }
    return false;
}

bool tenon_catches(tenon_connection *conn, tenon_status status, const char *sqlstates)
{
    return has_error(conn, status) && !tenon_retryable(status) &&
           is_among(tenon_error_of(conn)->sqlstate, (tenon_text){sqlstates, strlen(sqlstates)});
}

typedef struct caught_error {
    tenon_error error;
    tenon_culprit culprit;
} caught_error;

tenon_status tenon_save_error(tenon_connection *conn, tenon_text *copy)
{
    caught_error caught = {*tenon_error_of(conn), tenon_culprit_of(conn)};
    tenon_text bytes = {(const char *)&caught, sizeof caught};

    TENON_TRY(tenon_keep(conn, &conn->scratch, &bytes, 1));
    *copy = bytes;
    return TENON_OK;
}

/* Scratch memory is aligned for it. */
static const caught_error *saved(const tenon_value *value)
{
    return (const caught_error *)(const void *)value->as.text.data;
}

tenon_status tenon_raise_again(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    (void)result;
    *tenon_error_of(conn) = saved(args)->error;
    return tenon_blame(conn, &saved(args)->culprit, saved(args)->error.status);
}

tenon_status tenon_caught_is(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    (void)conn;
    result->as.integer = is_among(saved(args)->error.sqlstate, args[1].as.text);
    return TENON_OK;
}

tenon_status tenon_caught_part(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    const tenon_error *error = &saved(args)->error;
    const tenon_culprit *culprit = &saved(args)->culprit;
    const char *const parts[] = {
        [TENON_RAISED_SQLSTATE] = error->sqlstate,       [TENON_RAISED_MESSAGE] = error->message,
        [TENON_RAISED_DETAIL] = error->detail,           [TENON_RAISED_HINT] = error->hint,
        [TENON_RAISED_SCHEMA] = culprit->schema,         [TENON_RAISED_TABLE] = culprit->table,
        [TENON_RAISED_COLUMN] = culprit->column,         [TENON_RAISED_TYPE] = culprit->type,
        [TENON_RAISED_CONSTRAINT] = culprit->constraint, [TENON_RAISED_CONTEXT] = error->context};
    const char *part = parts[args[1].as.integer];

    (void)conn;
    result->as.text = (tenon_text){part, strlen(part)};
    return TENON_OK;
}
