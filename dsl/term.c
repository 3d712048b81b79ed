#include "dsl/build.h"

#include "catalog/base/source.h"

#include <string.h>
#include <strings.h>

bool term_has_role(const dsl_term *term, word_role role)
{
    return term->kind == TERM_PHRASE && term->phrase->word->role == role;
}

/* An unknown word with a name counts, so that the keys on that column add no further errors. */
bool term_is_column(const dsl_term *term)
{
    if (!term_has_role(term, WORD_UNKNOWN))
        return term_has_role(term, WORD_TYPE) || term_has_role(term, WORD_ROWVERSION);

    const dsl_terms *arguments = &term->phrase->head.arguments;

    return arguments->count == 1 && arguments->items[0]->kind == TERM_STRING;
}

void term_unexpected(builder *out, const dsl_term *term, const char *what)
{
    static const char *const kinds[] = {
        [TERM_NIL] = "nil",         [TERM_BOOLEAN] = "a boolean", [TERM_NUMBER] = "a number",
        [TERM_STRING] = "a string", [TERM_LIST] = "a list",       [TERM_FUNCTION] = "a function",
    };

    if (term->kind != TERM_PHRASE)
        diagnose(out->found, term->at, "42601", "expected %s, found %s", what, kinds[term->kind]);
    else if (!term_has_role(term, WORD_UNKNOWN))
        diagnose(out->found, term->at, "42601", "expected %s, found `%s`", what,
                 term->phrase->word->name);
}

bool term_expect(builder *out, const dsl_term *term, term_kind kind, const char *what)
{
    if (term->kind != kind) term_unexpected(out, term, what);
    return term->kind == kind;
}

bool term_text(builder *out, const dsl_term *term, const char *what, sql_text *text)
{
    if (!term_expect(out, term, TERM_STRING, what)) return false;

    sql_text shown = term->string;

    shown.size = source_valid_prefix(shown.text, shown.size);
    if (shown.size < term->string.size) {
        diagnose_sql(out->found, &shown, shown.size, "22021",
                     "invalid byte 0x%02x in %s: text is UTF-8 without NUL",
                     (unsigned char)shown.text[shown.size], what);
        return false;
    }
    *text = shown;
    text->postgresql_rules = out->postgresql_rules;
    return true;
}

bool term_name(builder *out, const dsl_term *term, const char *what, catalog_name *name)
{
    sql_text text;

    if (!term_text(out, term, what, &text)) return false;
    *name = (catalog_name){text.text, text.start};
    return true;
}

static void splice(builder *out, const dsl_term *list, dsl_terms *items)
{
    LIST_EACH (item, list->items) {
        if (item->kind == TERM_LIST) {
            term_allow_options(out, item, NULL);
            splice(out, item, items);
        } else {
            LIST_PUSH(out->memory, *items, item);
        }
    }
}

dsl_terms term_items(builder *out, const dsl_term *list)
{
    dsl_terms items = {0};

    splice(out, list, &items);
    return items;
}

/* ---- Options ---- */

static void hint_choices(builder *out, diagnostic *mistake, const char *given,
                         const string_list *choices)
{
    buffer hint = {.memory = out->memory};

    LIST_EACH (choice, *choices)
        if (choice) buffer_printf(&hint, "%s \"%s\"", hint.size ? "," : "use one of", choice);
    mistake->hint = hint.data;
    diagnostic_suggest(out->found, mistake, given, choices);
}

void term_allow_options(builder *out, const dsl_term *list, const char *const *known)
{
    string_list names = {.items = (const char **)known};

    while (known && known[names.count]) names.count++;
    LIST_EACH (option, list->options) {
        if (has_string(&names, option.name.text)) continue;
        out->option_errors++;
        hint_choices(out,
                     diagnose(out->found, option.name.at, "42601", "unknown option \"%s\"",
                              option.name.text),
                     option.name.text, &names);
    }
}

const dsl_term *term_option(const dsl_term *list, const char *name)
{
    LIST_EACH (option, list->options)
        if (strcmp(option.name.text, name) == 0) return option.value;
    return NULL;
}

bool term_flag(builder *out, const dsl_term *list, const char *name, bool otherwise)
{
    const dsl_term *value = term_option(list, name);

    return value && term_expect(out, value, TERM_BOOLEAN, "true or false") ? value->boolean
                                                                           : otherwise;
}

size_t term_choice(builder *out, const dsl_term *list, const char *name, const string_list *choices)
{
    const dsl_term *value = term_option(list, name);
    catalog_name given;

    if (!value || !term_name(out, value, "a string", &given)) return 0;
    LIST_EACH (choice, *choices)
        if (choice && strcasecmp(choice, given.text) == 0) return choice_at;
    out->option_errors++;
    hint_choices(
        out,
        diagnose(out->found, given.at, "22023", "invalid value \"%s\" for %s", given.text, name),
        given.text, choices);
    return 0;
}

/* ---- Clauses and phrases ---- */

bool clause_takes(builder *out, const dsl_clause *clause, size_t least, size_t most,
                  const char *form)
{
    size_t count = clause->arguments.count;

    if (count >= least && count <= most) return true;

    diagnostic *mistake =
        count < least
            ? diagnose(out->found, clause->at, "42601", "this %s is unfinished", clause->name)
            : diagnose(out->found, clause->arguments.items[most]->at, "42601",
                       "too many arguments for %s", clause->name);

    mistake->hint = arena_format(out->memory, "write %s", form);
    return count >= least;
}

void clause_misplaced(builder *out, const dsl_clause *method, const char *owner)
{
    diagnose(out->found, method->at, "42601", ":%s does not apply to %s", method->name, owner);
}

const dsl_term *clause_options(builder *out, const dsl_clause *clause, size_t at,
                               const char *const *known)
{
    const dsl_term *list = at < clause->arguments.count ? clause->arguments.items[at] : NULL;

    if (!list || !term_expect(out, list, TERM_LIST, "options in braces")) return NULL;
    term_allow_options(out, list, known);
    LIST_EACH (item, list->items) term_unexpected(out, item, "an option, as in name = value");
    return list;
}

bool phrase_takes(builder *out, const dsl_phrase *phrase, size_t count)
{
    LIST_EACH (method, phrase->methods)
        clause_misplaced(out, &method, arena_format(out->memory, "`%s`", phrase->word->name));
    return clause_takes(out, &phrase->head, count, count, phrase->word->form);
}

static const dsl_term *as_list(builder *out, const dsl_term *term, const char *const *options)
{
    if (!term_expect(out, term, TERM_LIST, "a list in braces")) return NULL;
    term_allow_options(out, term, options);
    return term;
}

const dsl_term *phrase_list(builder *out, const dsl_phrase *phrase, const char *const *options)
{
    return phrase_takes(out, phrase, 1) ? as_list(out, phrase->head.arguments.items[0], options)
                                        : NULL;
}

const dsl_term *phrase_named_list(builder *out, const dsl_phrase *phrase, catalog_name *name,
                                  const char *const *options)
{
    const dsl_terms *arguments = &phrase->head.arguments;

    if (arguments->count && !term_name(out, arguments->items[0], "a name", name)) return NULL;
    return phrase_takes(out, phrase, 2) ? as_list(out, arguments->items[1], options) : NULL;
}

bool build_rules(builder *out, const dsl_term *body)
{
    out->postgresql_rules = term_flag(out, body, "postgresql_rules", false);
    return out->postgresql_rules;
}
