/* A script's statements, each of which goes to its reader. */
#include "compiler/define/define.h"

#include "compiler/define/definer.h"
#include "compiler/define/routine.h"
#include "compiler/define/trigger.h"
#include "compiler/parse/script.h"

#include <string.h>

enum { WORDS_IN_REFUSAL = 2 };

/* pg_dump starts with a call of set_config. */
static bool is_setting(const PgQuery__SelectStmt *select)
{
    if (select->n_target_list != 1 || select->n_from_clause) return false;
    const parse_node *value = select->target_list[0]->res_target->val;

    return NODE_IS(value, FUNC_CALL) &&
           !strcmp(value->func_call->funcname[value->func_call->n_funcname - 1]->string->sval,
                   "set_config");
}

static const char *path_of(definer *in, const PgQuery__VariableSetStmt *set)
{
    buffer path = {.memory = in->memory};

    for (size_t i = 0; i < set->n_args; i++)
        if (CONSTANT_IS(set->args[i], SVAL))
            buffer_printf(&path, "%s%s", path.size ? ", " : "",
                          sql_quote_name(in->memory, set->args[i]->a_const->sval->sval));
    return path.data;
}

/* A script's later statements heed its search path. */
static void follow_path(definer *in, const parse_node *node)
{
    if (NODE_IS(node, VARIABLE_SET_STMT) && !strcmp(node->variable_set_stmt->name, "search_path"))
        in->sql.search_path = path_of(in, node->variable_set_stmt);
    if (!NODE_IS(node, SELECT_STMT) || !is_setting(node->select_stmt)) return;
    const PgQuery__FuncCall *call = node->select_stmt->target_list[0]->res_target->val->func_call;

    if (call->n_args < 2 || !CONSTANT_IS(call->args[0], SVAL) || !CONSTANT_IS(call->args[1], SVAL))
        return;
    if (!strcmp(call->args[0]->a_const->sval->sval, "search_path"))
        in->sql.search_path = call->args[1]->a_const->sval->sval;
}

/* Whether it only concerns the session that would run the script. */
static bool declares_nothing(const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_REFRESH_MAT_VIEW_STMT:
    case PG_QUERY__NODE__NODE_VARIABLE_SET_STMT: return true;
    case PG_QUERY__NODE__NODE_SELECT_STMT: return is_setting(node->select_stmt);
    case PG_QUERY__NODE__NODE_TRANSACTION_STMT:
        return node->transaction_stmt->kind <= PG_QUERY__TRANSACTION_STMT_KIND__TRANS_STMT_COMMIT;
    default: return false;
    }
}

static bool refuse_statement(definer *in)
{
    const char *tag = define_classify(in->memory, in->sql.text, in->sql.size).tag;

    if (tag && strstr(tag, " POLICY")) tag = "row-level security";
    if (in->is_live) return define_refuse(in, -1, tag ? tag : "this statement");
    const scanned_token *tokens = in->source.tokens.items;
    size_t words = tokens[0].kind == TOKEN(CREATE) && tokens[1].kind == TOKEN(OR)
                       ? WORDS_IN_REFUSAL + 2
                       : WORDS_IN_REFUSAL;

    if (words >= in->source.tokens.count) words = in->source.tokens.count - 1;
    return define_error(in, -1, "0A000", "\"%s\" is not supported in a schema's SQL",
                        define_text(in, 0, words).text);
}

/* These concern rows, which only an open database has. */
static bool dispatch_live(definer *in, const parse_node *node)
{
    if (NODE_IS(node, REFRESH_MAT_VIEW_STMT))
        return define_refresh(in, node->refresh_mat_view_stmt);
    if (NODE_IS(node, SELECT_STMT) && define_into_of(node->select_stmt))
        return define_select_into(in, define_into_of(node->select_stmt));
    return refuse_statement(in);
}

static bool dispatch(definer *in, const parse_node *node)
{
    if (in->access && define_is_about_access(node)) return define_access(in, node);
    if (in->access && !define_authorize(in, node)) return false;
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_CREATE_STMT: return define_table(in, node->create_stmt);
    case PG_QUERY__NODE__NODE_ALTER_TABLE_STMT:
        return define_alter_table(in, node->alter_table_stmt);
    case PG_QUERY__NODE__NODE_INDEX_STMT: return define_index(in, node->index_stmt);
    case PG_QUERY__NODE__NODE_CREATE_TRIG_STMT: return define_trigger(in, node->create_trig_stmt);
    case PG_QUERY__NODE__NODE_VIEW_STMT: return define_view(in, node->view_stmt);
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT:
        return node->create_table_as_stmt->objtype == OBJECT(MATVIEW)
                   ? define_stored_view(in, node->create_table_as_stmt)
                   : define_table_as(in, node->create_table_as_stmt);
    case PG_QUERY__NODE__NODE_COMMENT_STMT: return define_comment(in, node->comment_stmt);
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT: return define_tuning(in, "OWNER TO");
    case PG_QUERY__NODE__NODE_VACUUM_STMT:
    case PG_QUERY__NODE__NODE_REINDEX_STMT:
    case PG_QUERY__NODE__NODE_CLUSTER_STMT:
    case PG_QUERY__NODE__NODE_CREATE_STATS_STMT:
    case PG_QUERY__NODE__NODE_ALTER_STATS_STMT: return define_maintenance(in, node);
    case PG_QUERY__NODE__NODE_CREATE_SEQ_STMT: return define_sequence(in, node->create_seq_stmt);
    case PG_QUERY__NODE__NODE_ALTER_SEQ_STMT:
        return define_alter_sequence(in, node->alter_seq_stmt);
    case PG_QUERY__NODE__NODE_COMPOSITE_TYPE_STMT:
        return define_composite(in, node->composite_type_stmt);
    case PG_QUERY__NODE__NODE_CREATE_ENUM_STMT: return define_enum(in, node->create_enum_stmt);
    case PG_QUERY__NODE__NODE_ALTER_ENUM_STMT: return define_alter_enum(in, node->alter_enum_stmt);
    case PG_QUERY__NODE__NODE_CREATE_DOMAIN_STMT:
        return define_domain(in, node->create_domain_stmt);
    case PG_QUERY__NODE__NODE_ALTER_DOMAIN_STMT:
        return define_alter_domain(in, node->alter_domain_stmt);
    case PG_QUERY__NODE__NODE_CREATE_FUNCTION_STMT:
        return define_routine(in, node->create_function_stmt);
    case PG_QUERY__NODE__NODE_ALTER_FUNCTION_STMT:
        return define_alter_routine(in, node->alter_function_stmt);
    case PG_QUERY__NODE__NODE_DROP_STMT: return define_drop(in, node->drop_stmt);
    case PG_QUERY__NODE__NODE_RENAME_STMT:
        in->outcome.only_renames = true;
        return define_rename(in, node->rename_stmt);
    case PG_QUERY__NODE__NODE_CREATE_SCHEMA_STMT:
        return define_schema(in, node->create_schema_stmt);
    case PG_QUERY__NODE__NODE_ALTER_OBJECT_SCHEMA_STMT:
        return define_set_schema(in, node->alter_object_schema_stmt);
    case PG_QUERY__NODE__NODE_DISCARD_STMT: return define_discard(in, node->discard_stmt);
    case PG_QUERY__NODE__NODE_CREATE_EXTENSION_STMT:
        return define_extension(in, node->create_extension_stmt);
    case PG_QUERY__NODE__NODE_GRANT_STMT: define_ignore(in, -1, "a privilege"); return true;
    default:
        return in->is_live ? dispatch_live(in, node)
                           : declares_nothing(node) || refuse_statement(in);
    }
}

static definer begin(catalog *model, const sql_text *sql, diagnostics *found)
{
    definer in = {model->memory, model, found, *sql,
                  .source = {model->memory, sql->text, .size = sql->size}};

    define_token(&in, 0);
    DEFINE_KEEP(&in, *model);
    return in;
}

static bool finish(definer *in, bool succeeded)
{
    succeeded = succeeded && !in->is_spoilt && define_check_temporaries(in);
    if (!succeeded) define_undo(in, 0);
    return succeeded;
}

bool define_statement(catalog *model, const sql_text *sql, const parse_node *root,
                      define_manner manner, diagnostics *found)
{
    definer in = begin(model, sql, found);

    in.is_lenient = manner == DEFINE_LENIENTLY;
    return finish(&in, dispatch(&in, root));
}

/* PostgreSQL's grammar has no assertions, so it is shown the same statement about a view. */
static sql_text parsable(definer *in)
{
    const scanned_token *tokens = in->source.tokens.items;
    size_t at = tokens[0].kind == TOKEN(COMMENT) ? 2 : 1;
    sql_text sql = in->sql;

    in->means_assertion =
        at < in->source.tokens.count && tokens[at].kind == TOKEN(ASSERTION) &&
        (at == 2 || tokens[0].kind == TOKEN(DROP) || tokens[0].kind == TOKEN(ALTER));
    if (in->means_assertion)
        sql.text = arena_format(in->memory, "%.*s%-9s%.*s", (int)tokens[at].start, sql.text, "view",
                                (int)(sql.size - tokens[at].end), sql.text + tokens[at].end);
    return sql;
}

static bool read_statement(definer *in)
{
    const scanned_token *tokens = in->source.tokens.items;

    if (in->source.tokens.count > 1 && tokens[0].kind == TOKEN(ASCII_59)) return true;
    if (define_has_directive(in, -1, DIRECTIVE_OWN_RULES)) in->sql.postgresql_rules = false;
    if (tokens[0].kind == TOKEN(CREATE) && tokens[1].kind == TOKEN(ASSERTION))
        return finish(in, define_assertion(in));
    sql_text sql = parsable(in);
    const parse_node *root = parse_sql(in->memory, &sql, PARSE_STATEMENT, in->found).root;

    if (root) follow_path(in, root);
    return root && finish(in, dispatch(in, root));
}

bool define_element(definer *in, const sql_text *element, const char *new_schema)
{
    definer inner = *in;

    inner.sql = *element;
    inner.source = (scanned_text){in->memory, element->text, .size = element->size};
    inner.new_schema = new_schema;
    define_token(&inner, 0);
    if (!read_statement(&inner)) return false;
    in->undo = inner.undo;
    in->outcome = inner.outcome;
    return true;
}

bool define_live(catalog *model, const sql_text *sql, const define_surroundings *around,
                 define_outcome *outcome, diagnostics *found)
{
    definer in = begin(model, sql, found);
    size_t untouched = in.undo.count;

    in.is_live = in.sql.postgresql_rules = true;
    in.around = around;
    in.access = around ? around->access : NULL;
    if (!read_statement(&in)) return false;
    *outcome = in.outcome;
    outcome->changes_nothing = in.undo.count == untouched;
    return true;
}

/* pg_dump writes `\restrict` and the like, each on a line of its own, for psql. */
static size_t skip_to_statement(const sql_text *script, size_t at)
{
    while ((at = sql_skip_blanks(script->text, script->size, at)) < script->size &&
           (has_prefix(script->text + at, "\\restrict ") ||
            has_prefix(script->text + at, "\\unrestrict ")))
        at += strcspn(script->text + at, "\n");
    return at;
}

void define_script(catalog *model, const sql_text *script, diagnostics *found)
{
    const char *path = NULL;

    for (size_t at = 0; (at = skip_to_statement(script, at)) < script->size;) {
        sql_splitter splitter = {0};
        size_t rest = script->size - at;
        size_t size = sql_split(&splitter, script->text + at, rest) ? splitter.at : rest;

        sql_text sql = sql_text_slice(model->memory, script, at, size);

        sql.search_path = path;
        definer in = begin(model, &sql, found);

        read_statement(&in);
        path = in.sql.search_path;
        at += size;
    }
}
