/* Sequences, and the identities of columns, which take the same options. */
#include "dsl/build.h"

#define COUNTING_OPTIONS "start", "increment", "min", "max", "cycle", "comment"

/* Lua makes a float of `1e6` or `2^31`, which will do if it is whole. */
static catalog_number read_number(builder *out, const dsl_term *list, const char *option)
{
    const dsl_term *given = term_option(list, option);

    if (!given || !term_expect(out, given, TERM_NUMBER, "an integer")) return (catalog_number){0};
    if (given->is_integer) return (catalog_number){given->integer, true};
    if (given->number >= -0x1p63 && given->number < 0x1p63 &&
        given->number == (double)(int64_t)given->number)
        return (catalog_number){(int64_t)given->number, true};
    diagnose(out->found, given->at, "22023", "%s must be an integer of 64 bits, not %g", option,
             given->number);
    return (catalog_number){0};
}

static void read_counting(builder *out, const dsl_term *list, catalog_sequence *sequence)
{
    sequence->start = read_number(out, list, "start");
    sequence->increment = read_number(out, list, "increment");
    sequence->min = read_number(out, list, "min");
    sequence->max = read_number(out, list, "max");
    sequence->cycle = term_flag(out, list, "cycle", false);
    sequence->comment = build_comment(out, list);
}

static type_kind read_kind(builder *out, const dsl_term *list)
{
    static const type_kind kinds[] = {TYPE_BIGINT, TYPE_INTEGER, TYPE_SMALLINT};
    string_list names = {0};

    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        LIST_PUSH(out->memory, names, type_describe(kinds[i])->name);
    return kinds[term_choice(out, list, "type", &names)];
}

static void read_owner(builder *out, const dsl_term *owner, catalog_sequence *sequence)
{
    static const char form[] = "owned_by = { \"table\", \"column\" }";

    if (!owner || !term_expect(out, owner, TERM_LIST, form)) return;
    term_allow_options(out, owner, NULL);
    if (clause_takes(out, &(dsl_clause){"owned_by", owner->at, owner->items}, 2, 2, form) &&
        term_name(out, owner->items.items[1], "a column's name", &sequence->owner_column))
        term_name(out, owner->items.items[0], "a table's name", &sequence->owner_table);
}

void build_sequence(builder *out, const dsl_phrase *phrase)
{
    static const char *const known[] = {COUNTING_OPTIONS, "type", "owned_by", "renamed_from", NULL};
    catalog_sequence *sequence = ARENA_NEW(out->memory, catalog_sequence);
    const dsl_terms *arguments = &phrase->head.arguments;

    if (!phrase_takes(out, phrase, arguments->count > 1 ? 2 : 1) ||
        !term_name(out, arguments->items[0], "a name", &sequence->name))
        return;
    LIST_PUSH(out->memory, out->model->sequences, sequence);
    const dsl_term *list = clause_options(out, &phrase->head, 1, known);
    if (!list) return;

    const dsl_term *earlier = term_option(list, "renamed_from");
    read_counting(out, list, sequence);
    sequence->kind = read_kind(out, list);
    read_owner(out, term_option(list, "owned_by"), sequence);
    if (earlier) term_name(out, earlier, "an earlier name", &sequence->renamed_from);
}

void build_identity(builder *out, const dsl_clause *method, catalog_column *column)
{
    static const char *const known[] = {COUNTING_OPTIONS, "always", "name", NULL};
    const dsl_term *list = clause_options(out, method, 0, known);

    column->identity = true;
    clause_takes(out, method, 0, 1, ":identity() or :identity { options }");
    if (!list) return;
    if (column->rowversion) clause_misplaced(out, method, "a rowversion");

    const dsl_term *name = term_option(list, "name");
    read_counting(out, list, &column->sequence);
    column->always = term_flag(out, list, "always", false);
    if (name) term_name(out, name, "a sequence's name", &column->sequence.name);
}
