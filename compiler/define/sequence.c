/* `create sequence`, `alter sequence`, and the options of an identity. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"
#include "compiler/parse/names.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* An option without a value, as in `no maxvalue`, goes back to the default. */
static bool read_number(definer *in, const PgQuery__DefElem *option, catalog_number *number)
{
    const parse_node *value = option->arg;
    char *end;

    *number = (catalog_number){.is_given = value != NULL};
    if (!value) return true;
    if (NODE_IS(value, INTEGER)) {
        number->value = value->integer->ival;
        return true;
    }
    const char *digits = parse_numeral(in->memory, value->float_);

    errno = 0;
    number->value = strtoll(digits, &end, 10);
    return (!errno && !*end) || define_error(in, option->location, *end ? "22P02" : "22003",
                                             "%s is not a value of type bigint", digits);
}

static bool read_kind(definer *in, const PgQuery__DefElem *option, catalog_sequence *sequence)
{
    catalog_column typed = {0};

    if (!define_column_type(in, option->arg->type_name, &typed)) return false;
    sequence->kind = typed.type.kind;
    return type_is_integer(typed.type) ||
           define_error(in, option->location, "22023",
                        "sequence type must be smallint, integer, or bigint");
}

/* `owned by none`, or a table and a column, perhaps after their schema. */
static bool read_owner(definer *in, const PgQuery__DefElem *option, catalog_sequence *sequence)
{
    const PgQuery__List *path = option->arg->list;
    const char *last = path->items[path->n_items - 1]->string->sval;

    sequence->owner_table = (catalog_name){0};
    sequence->owner_column = define_name(in, last, option->location);
    if (path->n_items == 1)
        return !strcmp(last, "none") ||
               define_error(in, option->location, "42601",
                            "OWNED BY needs a table and a column, or NONE");
    define_written name;

    if (!define_read_parts(in, path->items, path->n_items - 1, &name) ||
        !define_check_schema(in, name))
        return false;
    define_relation owner = define_lookup_relation(in, name);

    if (owner.kind != RELATION_TABLE)
        return define_error(in, option->location, owner.kind ? "42809" : "42P01",
                            "table \"%s\" does not exist", name.text);
    if (sequence->name.text && strcmp(catalog_schema_of(in->model, sequence->name.text),
                                      catalog_schema_of(in->model, owner.full_name)) != 0)
        return define_error(in, option->location, "55000",
                            "sequence must be in same schema as table it is linked to");
    sequence->owner_table = define_name(in, owner.full_name, option->location);
    return define_need_column(in, owner.table, last);
}

/* Only an identity takes one, and its sequence is in its table's schema. */
static bool read_name(definer *in, const PgQuery__DefElem *option, catalog_sequence *sequence)
{
    const PgQuery__List *parts = option->arg->list;

    if (sequence->name.text)
        return define_error(in, option->location, "42601", "invalid sequence option SEQUENCE NAME");
    sequence->name = define_name(in, edit_last_name(parts->items, parts->n_items), -1);
    return true;
}

static bool check_cache(definer *in, const PgQuery__DefElem *option)
{
    catalog_number size;

    return read_number(in, option, &size) &&
           (size.value > 0 ||
            define_error(in, option->location, "22023", "CACHE must be positive"));
}

static bool read_option(definer *in, const PgQuery__DefElem *option, catalog_sequence *sequence)
{
    const char *name = option->defname;

    if (!strcmp(name, "start")) return read_number(in, option, &sequence->start);
    if (!strcmp(name, "increment")) return read_number(in, option, &sequence->increment);
    if (!strcmp(name, "minvalue")) return read_number(in, option, &sequence->min);
    if (!strcmp(name, "maxvalue")) return read_number(in, option, &sequence->max);
    if (!strcmp(name, "as")) return read_kind(in, option, sequence);
    if (!strcmp(name, "owned_by")) return read_owner(in, option, sequence);
    if (!strcmp(name, "sequence_name")) return read_name(in, option, sequence);
    if (!strcmp(name, "generated") || !strcmp(name, "logged") || !strcmp(name, "unlogged"))
        return true;
    if (!strcmp(name, "restart") && (in->is_lenient || in->is_live)) return true;
    if (!strcmp(name, "cycle")) sequence->cycle = option->arg->boolean->boolval;
    if (!strcmp(name, "cache")) return check_cache(in, option);
    return !strcmp(name, "cycle") ||
           define_refuse(in, option->location, "this option in a schema's SQL");
}

static bool read_options(definer *in, parse_node *const *options, size_t count,
                         catalog_sequence *sequence)
{
    DEFINE_KEEP(in, *sequence);
    for (size_t i = 0; i < count; i++) {
        const PgQuery__DefElem *option = options[i]->def_elem;

        for (size_t earlier = 0; earlier < i; earlier++)
            if (!strcmp(options[earlier]->def_elem->defname, option->defname))
                return define_error(in, option->location, "42601",
                                    "conflicting or redundant options");
        if (!read_option(in, option, sequence)) return false;
    }
    return true;
}

static const PgQuery__DefElem *find_option(parse_node *const *options, size_t count,
                                           const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (!strcmp(options[i]->def_elem->defname, name)) return options[i]->def_elem;
    return NULL;
}

/* Fills in the defaults. Validation would report the same, but only after the statement. */
static catalog_sequence settled(const definer *in, catalog_sequence sequence,
                                const catalog_column *identity, diagnostics *found)
{
    if (identity) sequence.kind = identity->type.kind;
    if (!sequence.kind) sequence.kind = TYPE_BIGINT;
    catalog_settle_sequence(&sequence, sql_text_place(&in->sql, 0), found);
    return sequence;
}

static bool restart(definer *in, const PgQuery__DefElem *option, const catalog_sequence *sequence,
                    const catalog_sequence *limits)
{
    catalog_number next;

    if (!read_number(in, option, &next)) return false;
    if (!next.is_given) next = limits->start;
    if (next.value < limits->min.value || next.value > limits->max.value)
        return define_error(in, option->location, "22023",
                            "RESTART value (%" PRId64 ") must be from %" PRId64 " to %" PRId64,
                            next.value, limits->min.value, limits->max.value);
    LIST_PUSH(in->memory, in->outcome.restarts, (define_restart){sequence, next.value});
    return true;
}

static int64_t greatest_of(type_kind kind)
{
    return kind == TYPE_SMALLINT ? INT16_MAX : kind == TYPE_INTEGER ? INT32_MAX : INT64_MAX;
}

/* A bound that was the old type's becomes the new type's, unless the statement gives it. */
static void follow_type(parse_node *const *options, size_t count, type_kind old,
                        catalog_sequence *sequence)
{
    int64_t before = greatest_of(old), after = greatest_of(sequence->kind);

    if (sequence->max.value == before && !find_option(options, count, "maxvalue"))
        sequence->max.value = after;
    if (sequence->min.value == -before - 1 && !find_option(options, count, "minvalue"))
        sequence->min.value = -after - 1;
}

bool define_sequence_options(definer *in, parse_node *const *options, size_t count,
                             catalog_sequence *sequence, const catalog_column *identity)
{
    const PgQuery__DefElem *restarting = find_option(options, count, "restart");
    size_t errors = in->found->error_count;
    type_kind old_kind = sequence->kind;

    if (identity && find_option(options, count, "owned_by"))
        return define_refuse(in, -1, "changing the owner of an identity's sequence");
    if (!read_options(in, options, count, sequence)) return false;
    follow_type(options, count, old_kind, sequence);
    catalog_sequence limits = settled(in, *sequence, identity, in->found);

    return in->found->error_count == errors &&
           (!restarting || !in->is_live || restart(in, restarting, sequence, &limits));
}

/* An option that a statement leaves alone keeps its value, though its default may change. */
static void pin_options(definer *in, parse_node *const *options, size_t count,
                        catalog_sequence *sequence, const catalog_column *identity)
{
    catalog_sequence now = settled(in, *sequence, identity, &(diagnostics){.memory = in->memory});

    DEFINE_KEEP(in, *sequence);
    sequence->start = (catalog_number){now.start.value, true};
    if (!find_option(options, count, "increment") || find_option(options, count, "as")) return;
    sequence->min = (catalog_number){now.min.value, true};
    sequence->max = (catalog_number){now.max.value, true};
}

bool define_alter_counting(definer *in, parse_node *const *options, size_t count,
                           catalog_sequence *sequence, const catalog_column *identity)
{
    pin_options(in, options, count, sequence, identity);
    return define_sequence_options(in, options, count, sequence, identity);
}

sql_text define_next_value(definer *in, const char *sequence)
{
    const char *name = sql_spell_object(in->memory, in->model, sequence);

    return define_computed(&in->sql, arena_format(in->memory, "nextval(%s::regclass)",
                                                  sql_quote(in->memory, name, '\'')));
}

void define_serial(definer *in, const catalog_table *table, catalog_column *column)
{
    const char *bare =
        define_free_name(in, NULL, (naming_recipe){table->name.text, column->name.text, "seq"});
    const char *name = define_beside(in, table->name.text, bare);

    DEFINE_PUSH(in, in->model->sequences,
                ARENA_MAKE(in->memory, catalog_sequence, {name, column->name.at},
                           .kind = column->type.kind, .owner_table = table->name,
                           .owner_column = column->name));
    column->identity = false;
    column->not_null = true;
    column->default_value = define_next_value(in, name);
}

bool define_sequence(definer *in, const PgQuery__CreateSeqStmt *statement)
{
    catalog_sequence *sequence = ARENA_NEW(in->memory, catalog_sequence);

    if (!define_relation_name(in, statement->sequence, &sequence->name)) return false;
    if (define_skips_existing(in, statement->if_not_exists, sequence->name.text)) return true;
    if (!define_claim_relation(in, sequence->name.text, statement->sequence->location))
        return false;
    DEFINE_PUSH(in, in->model->sequences, sequence);
    return define_sequence_options(in, statement->options, statement->n_options, sequence, NULL);
}

bool define_alter_sequence(definer *in, const PgQuery__AlterSeqStmt *statement)
{
    define_relation found;

    if (!define_need_relation(in, statement->sequence, RELATION_SEQUENCE, statement->missing_ok,
                              &found))
        return false;
    return !found.kind || define_alter_counting(in, statement->options, statement->n_options,
                                                found.sequence, found.column);
}
