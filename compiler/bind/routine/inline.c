/*
 * A function in SQL whose body is one expression takes the place of its call, so that the planner
 * sees through it. That must not change what it does, so an argument that may have two values
 * prevents it, as does anything that makes a call a statement of its own.
 */
#include "compiler/bind/routine/body.h"

#include "compiler/parse/script.h"
#include "compiler/parse/tokens.h"

/* Bodies that call others could otherwise grow without end, and a recursion would never stop. */
enum { LARGEST_INLINED = 200, MOST_LEVELS = 6 };

routine_texts routine_statements(arena *memory, const sql_routine *routine)
{
    const catalog_routine *declared = routine->declared;
    const sql_text *body = &declared->body;
    routine_texts texts = {0};

    LIST_EACH (statement, declared->statements) LIST_PUSH(memory, texts, statement);
    for (size_t at = 0;
         body->text && (at = sql_skip_blanks(body->text, body->size, at)) < body->size;) {
        sql_splitter splitter = {0};
        size_t size =
            sql_split(&splitter, body->text + at, body->size - at) ? splitter.at : body->size - at;

        if (body->text[at] != ';') LIST_PUSH(memory, texts, sql_text_slice(memory, body, at, size));
        at += size;
    }
    for (size_t i = 0; i < texts.count; i++) texts.items[i].search_path = routine->search_path;
    return texts;
}

static bool may_be_inlined(const binder *bind, const sql_routine *routine, const sql_exprs *args)
{
    const catalog_routine *declared = routine->declared;

    LIST_EACH (arg, *args)
        if (tree_is_random(arg) || tree_size(arg) > LARGEST_INLINED) return false;
    LIST_EACH (parameter, declared->parameters)
        if (routine_is_domain(bind, parameter.type)) return false;
    /* Of the other bodies, a part of the schema lacks what they name. */
    return declared->language == LANGUAGE_SQL && !declared->returns_set &&
           !declared->is_procedure && !declared->security_definer && !declared->settings.count &&
           routine->result.kind != TYPE_RECORD && !catalog_type_is(declared->result, "void") &&
           !routine_is_domain(bind, declared->result) && bind->inlined < MOST_LEVELS &&
           (!bind->pending || declared->volatility == VOLATILITY_IMMUTABLE);
}

/* A function that is declared to change less than its body does keeps that promise by a call. */
static bool keeps_promise(binder *bind, const catalog_routine *declared, sql_expr *value,
                          const sql_exprs *args)
{
    tree_parts parts = tree_parts_in(bind->memory, (sql_exprs){&value, 1, 1});
    tree_parts passed = tree_parts_in(bind->memory, *args);
    size_t changing = 0, changing_before = 0;

    LIST_EACH (part, parts.exprs)
        changing += part->kind == SQL_FUNCTION && !sql_function_is_deterministic(part->function);
    LIST_EACH (part, passed.exprs)
        changing_before +=
            part->kind == SQL_FUNCTION && !sql_function_is_deterministic(part->function);
    if (declared->volatility == VOLATILITY_IMMUTABLE) return changing <= changing_before;
    return declared->volatility == VOLATILITY_VOLATILE || !tree_is_random(value);
}

static void note_subquery(void *context, const ProtobufCMessage *message)
{
    *(bool *)context |= message->descriptor == &pg_query__sub_link__descriptor;
}

static sql_expr *bind_body(binder *inner, const sql_routine *routine, const sql_text *text)
{
    const parse_node *node = binder_parse(inner, text, PARSE_STATEMENT);
    bool has_subquery = false;

    if (!node || !NODE_IS(node, SELECT_STMT) || node->select_stmt->n_from_clause ||
        node->select_stmt->with_clause)
        return NULL;
    parse_walk(&node->base, note_subquery, &has_subquery);
    sql_query *query = has_subquery ? NULL : bind_open_query(inner, NULL, node->select_stmt);

    if (!query || !tree_is_expression(query) || query->outputs.count != 1) return NULL;
    return sql_cast(&inner->typing, query->outputs.items[0], routine->result, CAST_ASSIGNMENT,
                    NULL);
}

sql_expr *routine_inline(binder *bind, const sql_routine *routine, const sql_exprs *args)
{
    if (!may_be_inlined(bind, routine, args)) return NULL;
    routine_texts texts = routine_statements(bind->memory, routine);
    binder inner = binder_within(bind, bind->purpose);

    inner.found = inner.typing.found = &(diagnostics){.memory = bind->memory};
    inner.is_sent = true;
    inner.rights.as = NULL;
    inner.inlined = bind->inlined + 1;
    inner.locals = routine_name_arguments(bind->memory, routine, args);
    sql_expr *value = texts.count == 1 ? bind_body(&inner, routine, &texts.items[0]) : NULL;

    if (!value || tree_size(value) > 2 * LARGEST_INLINED ||
        !keeps_promise(bind, routine->declared, value, args))
        return NULL;
    LIST_EACH (arg, *args)
        if (routine->declared->is_strict && arg->nullable)
            value = tree_case(bind->memory, tree_logic(bind->memory, SQL_IS_NULL, arg, NULL),
                              sql_null(bind->memory, value->type), value);
    bind->nests |= inner.nests;
    bind->locks_rows |= inner.locks_rows;
    bind->random_calls += inner.random_calls;
    return value;
}
