/* The binder's errors, its limits, and the small constructors that all its parts use. */
#include "compiler/bind/binder.h"

#include <string.h>

/* Visiting a node costs 1, and making one NODE_WORK. */
enum { NODE_WORK = 16, BASE_WORK = 250000 * NODE_WORK, WORK_PER_BYTE = 4 * NODE_WORK };

/* Above the parser's limit, which gives the better message for a text that is deep by itself. */
enum { MAX_BINDER_DEPTH = SQL_MAX_DEPTH + 100 };

void binder_begin(binder *bind, const sql_text *text)
{
    bind->typing.last = &bind->last;
    bind->text = text;
    bind->typing.postgresql_rules = text->postgresql_rules;
    bind->typing.has_session_zone = bind->purpose == BIND_STATEMENT || bind->purpose == BIND_STEP ||
                                    bind->purpose == BIND_DEFAULT;
    bind->typing.fixes_instants |= bind->purpose == BIND_DEFAULT;
    bind->last = (sql_place){text, 0};
    bind->work_left = BASE_WORK + WORK_PER_BYTE * text->size;
    bind->locks_rows = bind->nests = false;
}

const parse_node *binder_parse(binder *bind, const sql_text *text, parse_goal goal)
{
    parse_tree tree =
        parse_sql(bind->memory, text, bind->procedure ? goal | PARSE_VARIABLES : goal, bind->found);

    if (!tree.root) return NULL;
    binder_begin(bind, text);
    bind->shift = tree.shift;
    return tree.root;
}

sql_place binder_place(binder *bind, int location)
{
    if (location >= 0 && (size_t)location >= bind->shift)
        bind->last.offset = (size_t)location - bind->shift;
    return bind->last;
}

sql_place binder_place_of(binder *bind, const parse_node *node)
{
    return binder_place(bind, parse_location(node));
}

void *binder_unsupported(binder *bind, sql_place at, const char *construct)
{
    return binder_error(bind, at, "0A000", "%s is not supported", construct);
}

static const char *construct_name(const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_NAMED_ARG_EXPR: return "a named argument outside CALL";
    case PG_QUERY__NODE__NODE_RANGE_TABLE_FUNC: return "XMLTABLE";
    case PG_QUERY__NODE__NODE_RANGE_TABLE_SAMPLE: return "TABLESAMPLE";
    case PG_QUERY__NODE__NODE_XML_EXPR:
    case PG_QUERY__NODE__NODE_XML_SERIALIZE: return "XML";
    default: return parse_kind_name(node);
    }
}

void *binder_unsupported_node(binder *bind, const parse_node *node)
{
    return binder_unsupported(bind, binder_place_of(bind, node), construct_name(node));
}

void *binder_hint(binder *bind, const char *hint)
{
    return typing_hint(&bind->typing, hint);
}

void *binder_suggest(binder *bind, const char *name, const string_list *known)
{
    return typing_suggest(&bind->typing, name, known);
}

bool binder_spend(binder *bind, size_t work)
{
    if (bind->work_left > work) {
        bind->work_left -= work;
        return true;
    }
    if (bind->work_left)
        binder_error(bind, bind->last, "54001", "the statement is too complex to compile");
    bind->work_left = 0;
    return false;
}

bool binder_descend(binder *bind)
{
    if (bind->depth >= MAX_BINDER_DEPTH)
        return binder_error(bind, bind->last, "54001",
                            "the statement is nested more than %d levels deep", SQL_MAX_DEPTH);
    if (!binder_spend(bind, NODE_WORK)) return false;
    bind->depth++;
    return true;
}

sql_expr *binder_column(binder *bind, sql_source *source, size_t column, sql_place at)
{
    sql_expr *value = sql_column_of(bind->memory, source, column);

    value->at = at;
    return value;
}

sql_source *binder_source(binder *bind, sql_source_kind kind, const char *alias, sql_place at)
{
    return ARENA_MAKE(bind->memory, sql_source, .kind = kind, .alias = alias, .at = at);
}

sql_exprs binder_list(binder *bind, sql_expr *first, sql_expr *second)
{
    sql_exprs list = {0};

    LIST_PUSH(bind->memory, list, first);
    LIST_PUSH(bind->memory, list, second);
    return list;
}

sql_expr *binder_not(binder *bind, sql_place at, sql_expr *operand)
{
    return sql_logic(&bind->typing, at, SQL_NOT, &(sql_exprs){&operand, 1, 1});
}

sql_expr *binder_connect(binder *bind, sql_place at, sql_expr_kind kind, const sql_exprs *args)
{
    sql_exprs flat = {0};

    if (args->count == 0) return sql_boolean_literal(&bind->typing, at, kind == SQL_AND);
    LIST_EACH (arg, *args) {
        if (!arg) return NULL;
        if (arg->kind == kind)
            tree_append(bind->memory, &flat, &arg->args);
        else
            LIST_PUSH(bind->memory, flat, arg);
    }
    if (flat.count == 1 && flat.items[0]->type.kind == TYPE_BOOLEAN) return flat.items[0];
    return sql_logic(&bind->typing, at, kind, &flat);
}
