/* Finding a syntax error before a statement's turn, when its names may not exist yet. */
#include "compiler/define/define.h"
#include "compiler/parse/explain.h"
#include "compiler/parse/parse.h"
#include "jit/api/host.h"
#include "jit/api/statement.h"

#include <string.h>

/* Assertions and `explain` have more syntax than PostgreSQL's parser knows. */
static tenon_status parse_only(void *context, diagnostics *found, tenon_error *error)
{
    sql_text *sql = context;
    sql_command command = {0};

    (void)error;
    if (!jit_check_text(sql, found) || sql_is_explain(sql)) return TENON_OK;
    if (define_classify(found->memory, sql->text, sql->size).tag) {
        if (strcasestr(sql->text, "assertion")) return TENON_OK;
    } else if (!sql_parse_command(found->memory, &(catalog){.memory = found->memory}, sql, &command,
                                  found) ||
               command.kind != COMMAND_NONE) {
        return TENON_OK;
    }
    parse_sql(found->memory, sql, PARSE_STATEMENT, found);
    return TENON_OK;
}

tenon_status tenon_host_check_syntax(tenon_jit *jit, tenon_connection *conn, const char *sql,
                                     uint64_t *previous_shape)
{
    sql_text text = {sql, strlen(sql), .postgresql_rules = tenon_postgresql_rules(conn)};
    sql_scanner scanner;
    tenon_error error;
    bool is_known = shape_scan(&scanner, text.text, text.size) &&
                    (scanner.shape.hash == *previous_shape ||
                     jit_shapes_has(jit->templates, scanner.shape.hash));

    *previous_shape = scanner.shape.hash;
    shape_end(&scanner);
    if (is_known || jit_run_job(NULL, parse_only, &text, &error, NULL) != TENON_SYNTAX_ERROR)
        return TENON_OK;
    *tenon_error_of(conn) = error;
    return TENON_SYNTAX_ERROR;
}
