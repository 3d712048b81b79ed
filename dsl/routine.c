/* A function or a procedure of SQL, in the form in which a catalog is printed and stored. */
#include "dsl/build.h"

#include "catalog/model/routine.h"

#include <string.h>

static const char *read_string(builder *out, const dsl_term *term)
{
    sql_text text = {0};

    if (term) term_text(out, term, "a text in quotes", &text);
    return text.text ? arena_string(out->memory, text.text, text.size) : NULL;
}

static size_t read_choice(builder *out, const dsl_term *list, const char *option,
                          const char *const *words)
{
    string_list choices = {0};

    for (; *words; words++) LIST_PUSH(out->memory, choices, *words);
    return term_choice(out, list, option, &choices);
}

static catalog_type_name read_type(builder *out, const dsl_term *term)
{
    const char *text = read_string(out, term);
    size_t size = text ? strlen(text) : 0;
    bool is_array = size > 2 && strcmp(text + size - 2, "[]") == 0;

    if (!text) return (catalog_type_name){.name = "void"};
    return (catalog_type_name){arena_string(out->memory, text, is_array ? size - 2 : size),
                               is_array};
}

/* The items of an option that is a list, or none. */
static dsl_terms read_list(builder *out, const dsl_term *list, const char *option)
{
    const dsl_term *given = term_option(list, option);

    return given && term_expect(out, given, TERM_LIST, "a list") ? given->items : (dsl_terms){0};
}

static void read_parameter(builder *out, const dsl_term *item, catalog_routine *routine)
{
    static const char *const options[] = {"name", "type", "mode", "default", NULL};
    catalog_parameter parameter = {0};

    if (!term_expect(out, item, TERM_LIST, "a parameter such as { name = \"n\", type = \"text\" }"))
        return;
    term_allow_options(out, item, options);
    parameter.name = read_string(out, term_option(item, "name"));
    parameter.mode = (catalog_mode)read_choice(out, item, "mode", catalog_modes);
    parameter.type = read_type(out, term_option(item, "type"));
    if (term_option(item, "default"))
        term_text(out, term_option(item, "default"), "an SQL expression", &parameter.default_value);
    LIST_PUSH(out->memory, routine->parameters, parameter);
}

static void read_setting(builder *out, const dsl_term *item, catalog_routine *routine)
{
    const char *text = read_string(out, item), *sign = text ? strchr(text, '=') : NULL;

    if (sign)
        LIST_PUSH(
            out->memory, routine->settings,
            (catalog_setting){arena_string(out->memory, text, (size_t)(sign - text)), sign + 1});
    else if (text)
        term_unexpected(out, item, "a setting such as \"search_path=public\"");
}

static void read_body(builder *out, const dsl_term *list, catalog_routine *routine)
{
    const dsl_term *body = term_option(list, "body");
    dsl_terms statements = read_list(out, list, "statements");
    sql_text text;

    if (body) term_text(out, body, "the text of a body", &routine->body);
    LIST_EACH (item, statements)
        if (term_text(out, item, "SQL", &text)) LIST_PUSH(out->memory, routine->statements, text);
    routine->is_expression =
        term_flag(out, list, "expression", false) && routine->statements.count == 1 &&
        has_prefix(routine->statements.items[0].text, CATALOG_SELECT_OF_RETURN);
}

void build_routine(builder *out, const dsl_phrase *phrase)
{
    static const char *const options[] = {
        "procedure", "parameters", "returns",    "setof",      "language",         "volatility",
        "strict",    "settings",   "leakproof",  "parallel",   "security_definer", "cost",
        "rows",      "body",       "statements", "expression", "postgresql_rules", "comment",
        NULL};
    catalog_routine *routine = ARENA_NEW(out->memory, catalog_routine);
    const dsl_term *list = phrase_named_list(out, phrase, &routine->name, options);

    if (!list) return;
    dsl_terms parameters = read_list(out, list, "parameters");
    dsl_terms settings = read_list(out, list, "settings");

    LIST_EACH (item, list->items) term_unexpected(out, item, "an option such as body = [[ ... ]]");
    routine->postgresql_rules = build_rules(out, list);
    LIST_EACH (item, parameters) read_parameter(out, item, routine);
    LIST_EACH (item, settings) read_setting(out, item, routine);
    read_body(out, list, routine);
    routine->result = read_type(out, term_option(list, "returns"));
    routine->returns_set = term_flag(out, list, "setof", false);
    routine->is_procedure = term_flag(out, list, "procedure", false);
    routine->language = (catalog_language)read_choice(out, list, "language", catalog_languages);
    routine->volatility =
        (catalog_volatility)read_choice(out, list, "volatility", catalog_volatilities);
    routine->is_strict = term_flag(out, list, "strict", false);
    routine->security_definer = term_flag(out, list, "security_definer", false);
    routine->is_leakproof = term_flag(out, list, "leakproof", false);
    routine->parallel = read_string(out, term_option(list, "parallel"));
    routine->cost = read_string(out, term_option(list, "cost"));
    routine->rows = read_string(out, term_option(list, "rows"));
    routine->comment = build_comment(out, list);
    LIST_PUSH(out->memory, out->model->routines, routine);
}
