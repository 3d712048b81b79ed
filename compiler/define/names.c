/* Finding what a name stands for, and choosing names that are free. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"

#include <string.h>

enum { UNCUT_BYTES = 20 }; /* a made-up name keeps at least so much of its table's */

/* ---- Finding ---- */

/* It searches from the newest, which is the one that the next statement usually names. */
void *define_find(const void *declarations, size_t count, const char *name)
{
    while (count-- > 0) {
        catalog_name *known;

        memcpy((void *)&known, (const char *)declarations + count * sizeof(void *), sizeof(void *));
        if (known->text && strcmp(known->text, name) == 0) return known;
    }
    return NULL;
}

static catalog_column *find_identity(arena *memory, const catalog_table *table, const char *name)
{
    LIST_EACH (column, table->columns) {
        if (!column->identity || column->rowversion) continue;
        if (!column->sequence.name.text &&
            strncmp(name, table->name.text, strnlen(table->name.text, UNCUT_BYTES)) != 0)
            continue;
        size_t size = strlen(name);

        if (!column->sequence.name.text && (size < 4 || strcmp(name + size - 4, "_seq") != 0))
            continue;
        if (!strcmp(catalog_identity_name(memory, table, column), name)) return column;
    }
    return NULL;
}

static bool shares_schema(const catalog_name *owner, size_t bare_at, const char *name,
                          const char *bare)
{
    return bare_at == (size_t)(bare - name) && strncmp(owner->text, name, bare_at) == 0;
}

static catalog_index *find_index(const catalog_indexes *built, const catalog_indexes *unbuilt,
                                 const char *name)
{
    catalog_index *index = DEFINE_FIND(*built, name);

    return index ? index : DEFINE_FIND(*unbuilt, name);
}

static define_relation find_within(const catalog *model, const char *name)
{
    const char *bare = catalog_bare_name(model, name);

    for (size_t i = model->tables.count; i-- > 0;) {
        catalog_table *table = model->tables.items[i];

        if (!shares_schema(&table->name, table->bare_at, name, bare)) continue;
        catalog_index *index = find_index(&table->indexes, &table->unbuilt, bare);
        catalog_column *column = index ? NULL : find_identity(model->memory, table, name);

        if (index) return (define_relation){RELATION_INDEX, &index->name, table, .index = index};
        if (column)
            return (define_relation){RELATION_SEQUENCE, &column->sequence.name, table,
                                     .sequence = &column->sequence, column};
    }
    LIST_EACH (view, model->views) {
        catalog_index *index = find_index(&view->indexes, &view->unbuilt, bare);

        if (index && shares_schema(&view->name, view->bare_at, name, bare))
            return (define_relation){RELATION_INDEX, &index->name, .view = view, .index = index};
    }
    return (define_relation){0};
}

static define_relation find_relation(const catalog *model, const char *name)
{
    catalog_table *table = DEFINE_FIND(model->tables, name);
    if (table)
        return (define_relation){table->is_type        ? RELATION_TYPE
                                 : table->refresh.text ? RELATION_STORED_VIEW
                                                       : RELATION_TABLE,
                                 &table->name, .table = table};

    catalog_view *view = DEFINE_FIND(model->views, name);
    if (view)
        return (define_relation){view->assertion ? RELATION_ASSERTION : RELATION_STORED_VIEW,
                                 &view->name, .view = view};
    view = DEFINE_FIND(model->plain_views, name);
    if (view) return (define_relation){RELATION_PLAIN_VIEW, &view->name, .view = view};

    catalog_sequence *sequence = DEFINE_FIND(model->sequences, name);
    return sequence ? (define_relation){RELATION_SEQUENCE, &sequence->name, .sequence = sequence}
                    : find_within(model, name);
}

define_relation define_find_relation(const catalog *model, const char *name)
{
    define_relation found = find_relation(model, name);

    found.full_name = name;
    return found;
}

catalog_name *define_find_type(const catalog *model, const char *name)
{
    catalog_name *found = DEFINE_FIND(model->enums, name);

    return found ? found : DEFINE_FIND(model->domains, name);
}

catalog_name *define_find_item(const catalog_table *table, const char *name)
{
    catalog_index *index = find_index(&table->indexes, &table->unbuilt, name);
    catalog_name *found = index ? &index->name : DEFINE_FIND(table->checks, name);

    return found ? found : DEFINE_FIND(table->foreign_keys, name);
}

catalog_name *define_find_constraint(const catalog_table *table, const char *name)
{
    catalog_index *index = DEFINE_FIND(table->indexes, name);

    if (index && index->kind != INDEX_PLAIN && !index->is_bare) return &index->name;
    catalog_name *check = DEFINE_FIND(table->checks, name);

    return check ? check : DEFINE_FIND(table->foreign_keys, name);
}

/* ---- Names that must be there, or must not ---- */

const char *define_kind_name(relation_kind kind)
{
    static const char *const names[] = {
        [RELATION_NONE] = "relation",
        [RELATION_TABLE] = "table",
        [RELATION_STORED_VIEW] = "materialized view",
        [RELATION_PLAIN_VIEW] = "view",
        [RELATION_ASSERTION] = "assertion",
        [RELATION_SEQUENCE] = "sequence",
        [RELATION_INDEX] = "index",
        [RELATION_TYPE] = "composite type",
    };

    return names[kind];
}

relation_kind define_kind_of(PgQuery__ObjectType object)
{
    switch (object) {
    case OBJECT(TABLE): return RELATION_TABLE;
    case OBJECT(MATVIEW): return RELATION_STORED_VIEW;
    case OBJECT(VIEW): return RELATION_PLAIN_VIEW;
    case OBJECT(SEQUENCE): return RELATION_SEQUENCE;
    case OBJECT(INDEX): return RELATION_INDEX;
    default: return RELATION_NONE;
    }
}

relation_kind define_kind_meant(const definer *in, PgQuery__ObjectType object)
{
    return in->means_assertion ? RELATION_ASSERTION : define_kind_of(object);
}

bool define_check_kind(definer *in, define_relation found, const char *name, relation_kind kind)
{
    return !kind || found.kind == kind ||
           define_error(in, -1, "42809", "\"%s\" is not %s %s", name,
                        kind == RELATION_INDEX || kind == RELATION_ASSERTION ? "an" : "a",
                        define_kind_name(kind));
}

bool define_need_relation(definer *in, const PgQuery__RangeVar *range, relation_kind kind,
                          bool may_be_missing, define_relation *found)
{
    define_written name;

    *found = (define_relation){0};
    if (!define_read_range(in, range, &name)) return false;
    if (!may_be_missing && !define_check_schema(in, name)) return false;
    *found = define_lookup_relation(in, name);
    if (found->kind) return define_check_kind(in, *found, name.word, kind);
    if (may_be_missing)
        return define_notice(in, "00000", "relation \"%s\" does not exist, skipping", name.word);
    return define_error(in, range->location, "42P01", "relation \"%s\" does not exist", name.text);
}

catalog_name *define_need_constraint(definer *in, const catalog_table *table, const char *name)
{
    catalog_name *found = define_find_constraint(table, name);

    return found ? found
                 : define_error(in, -1, "42704",
                                "constraint \"%s\" of relation \"%s\" does not exist", name,
                                CATALOG_BARE(table));
}

catalog_column *define_need_column(definer *in, const catalog_table *table, const char *name)
{
    catalog_column *column = DEFINE_FIND(table->columns, name);

    return column ? column
                  : define_error(in, -1, "42703", "column \"%s\" of relation \"%s\" does not exist",
                                 name, CATALOG_BARE(table));
}

static bool is_taken(const definer *in, const char *name)
{
    return define_find_relation(in->model, name).kind ||
           (in->around && in->around->has_relation(in->around->context, name));
}

bool define_claim_relation(definer *in, const char *name, int location)
{
    return !is_taken(in, name) ||
           define_error(in, location, "42P07", "relation \"%s\" already exists",
                        catalog_bare_name(in->model, name));
}

bool define_skips_existing(definer *in, bool may_exist, const char *name)
{
    return may_exist && is_taken(in, name) &&
           define_skip_or_fail(in, true, "42P07", "relation \"%s\" already exists",
                               catalog_bare_name(in->model, name));
}

static bool refuse_type(definer *in, const char *name)
{
    return define_error(in, -1, "42710", "type \"%s\" already exists",
                        catalog_bare_name(in->model, name));
}

bool define_claim_table(definer *in, const char *name, int location)
{
    return define_claim_relation(in, name, location) &&
           (!in->is_live || !define_find_type(in->model, name) || refuse_type(in, name));
}

bool define_claim_type(definer *in, const char *name)
{
    relation_kind kind = in->is_live ? define_find_relation(in->model, name).kind : RELATION_NONE;
    bool is_row_type = kind && kind < RELATION_ASSERTION;

    return (!is_row_type && !define_find_type(in->model, name)) || refuse_type(in, name);
}

/* ---- Making names up ---- */

const char *define_free_name(definer *in, const catalog_table *table, naming_recipe recipe)
{
    const char *owner = table ? table->name.text : recipe.owner;

    recipe.owner = catalog_bare_name(in->model, owner);
    for (unsigned number = 0;; number++) {
        const char *name = naming_spell(in->memory, recipe, number);

        if (!(table && define_find_item(table, name)) &&
            !is_taken(in, define_beside(in, owner, name)))
            return name;
    }
}

/* Unlike a unique key, a unique index is named as any other index is. */
static void name_indexes(definer *in, const catalog_table *table, const catalog_indexes *indexes)
{
    LIST_EACH (index, *indexes) {
        if (index->name.text) continue;
        naming_recipe recipe = naming_index(in->memory, table->name.text, index);

        if (index->is_bare) recipe.label = "idx";
        DEFINE_SET(in, index->name.text, define_free_name(in, table, recipe));
    }
}

void define_name_items(definer *in, catalog_table *table)
{
    const char *owner = table->name.text;
    arena *memory = in->memory;

    name_indexes(in, table, &table->indexes);
    name_indexes(in, table, &table->unbuilt);
    LIST_EACH (check, table->checks)
        if (!check->name.text)
            DEFINE_SET(in, check->name.text,
                       define_free_name(in, table, naming_check(memory, table, check)));
    LIST_EACH (key, table->foreign_keys)
        if (!key->name.text)
            DEFINE_SET(in, key->name.text,
                       define_free_name(in, table, naming_foreign_key(memory, owner, key)));
}

void define_pin_identity(definer *in, const catalog_table *table, catalog_column *column)
{
    if (column->identity && !column->rowversion)
        DEFINE_SET(in, column->sequence.name,
                   (catalog_name){catalog_identity_name(in->memory, table, column) + table->bare_at,
                                  column->name.at});
}
