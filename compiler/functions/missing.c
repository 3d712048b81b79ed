/* What PostgreSQL has and Tenon lacks, so that its use is not reported as a misspelling. */
#include "compiler/functions/typing.h"

#include <string.h>

static const char missing_functions[] =
    " crypt abbrev inet_merge lower_inc lower_inf"
    " to_ascii to_tsquery to_tsvector upper_inc"
    " upper_inf daterange int4range int8range numrange tsrange tstzrange ";

static const char *const missing_families[] = {"jsonb_path_", "pg_", "ts_", "txid_", "xml"};

static const char write_it_in_c[] = "a C function of the schema can take its place";

bool typing_refuse_missing_function(const sql_typing *typing, sql_place at, const char *name)
{
    bool is_missing = is_word_in(name, missing_functions);

    for (size_t i = 0; i < COUNT_OF(missing_families); i++)
        is_missing |= has_prefix(name, missing_families[i]);
    if (!is_missing || sql_is_built_in(name)) return false;
    typing_error(typing, at, "0A000", "function %s is not supported", name);
    typing_hint(typing, write_it_in_c);
    return true;
}

/* Operators, and other forms of the functions that Tenon has. */
static const struct missing_form {
    const char *names;
    size_t count;
    bool (*takes)(data_type type);
    const char *hint;
} missing_forms[] = {
    {" @@ ", 2, type_is_text, "a fulltext column can feed a search index"},
    {" @? @@ ", 2, type_is_json, "jsonpath is not supported: use ->, #> or @>"},
};

bool typing_refuse_missing_form(const sql_typing *typing, sql_place at, const char *name,
                                sql_expr *const *args, size_t count)
{
    for (size_t i = 0; i < COUNT_OF(missing_forms); i++) {
        const struct missing_form *form = &missing_forms[i];
        bool matches = form->count == count && is_word_in(name, form->names);

        for (size_t arg = 0; arg < count; arg++)
            matches &= args[arg]->untyped || form->takes(args[arg]->type);
        if (!matches) continue;
        typing_error(typing, at, "0A000", "operator %s is not supported", name);
        typing_hint(typing, form->hint);
        return true;
    }
    return false;
}
