/*
 * A table, with its keys and indexes. Each list keeps its order: once one of its items cannot be
 * part of `create table`, that and the rest get statements of their own.
 */
#include "compiler/define/print/printer.h"

#include "catalog/model/naming.h"
#include "catalog/model/sequence.h"
#include "catalog/model/trigger.h"

typedef struct table_printer {
    printer *base;
    const catalog_table *table;
    const char *name; /* in SQL */
    buffer items, afterwards;
} table_printer;

static const char *naming(const printer *self, catalog_name name, naming_recipe recipe)
{
    return naming_is_default(self->memory, name, recipe)
               ? ""
               : arena_format(self->memory, "constraint %s ", print_word(self, name.text));
}

static const char *column_list(const printer *self, const catalog_key_parts *parts)
{
    buffer out = {.memory = self->memory};

    LIST_EACH (part, *parts)
        buffer_printf(&out, "%s%s%s", part_at ? ", " : "(", print_word(self, part.name.text),
                      part.descending ? DIRECTIVE_DESCENDING : "");
    buffer_printf(&out, ")");
    return buffer_string(&out);
}

static const char *inclusion(const printer *self, const catalog_index *index)
{
    return index->included.count
               ? arena_format(self->memory, " include %s", column_list(self, &index->included))
               : "";
}

static const char *timing_words(catalog_timing timing)
{
    return timing.deferred     ? " deferrable initially deferred"
           : timing.deferrable ? " deferrable"
                               : "";
}

/* ---- Indexes ---- */

/* The DSL lets two tables have indexes of one name. */
static bool claim_name(printer *self, const char *owner, const catalog_index *index)
{
    const char *name = catalog_name_beside(self->memory, self->model, owner, index->name.text);

    if (!(*map_add(self->memory, &self->index_names, name))++) return true;
    diagnostic_make_warning(
        self->found,
        diagnose(self->found, index->name.at, "01000",
                 "index \"%s\" of \"%s\" gets another name, since SQL has no two alike",
                 index->name.text, owner));
    return false;
}

static void print_part(const printer *self, buffer *out, const catalog_index *index, size_t place)
{
    const catalog_key_part *part = &index->parts.items[place];
    const char *class = place < index->classes.count ? index->classes.items[place] : "";
    const char *nulls = catalog_unusual_nulls(index, place);

    if (part->expression.text)
        buffer_printf(out, "(%s)", print_text(self, &part->expression));
    else
        buffer_printf(out, "%s", print_word(self, part->name.text));
    buffer_printf(out, "%s%s%s", *class ? " " : "", *class ? print_word(self, class) : "",
                  part->descending ? " desc" : "");
    if (nulls) buffer_printf(out, " nulls %s", nulls);
}

static void print_index(printer *self, buffer *out, const char *owner, const catalog_index *index)
{
    bool has_name = claim_name(self, owner, index);

    buffer_printf(out, "create %sindex %s%son %s", index->kind == INDEX_PLAIN ? "" : "unique ",
                  has_name ? print_word(self, index->name.text) : "", has_name ? " " : "",
                  print_object(self, owner));
    if (index->method) buffer_printf(out, " using %s", print_word(self, index->method));
    for (size_t i = 0; i < index->parts.count; i++) {
        buffer_printf(out, "%s", i ? ", " : " (");
        print_part(self, out, index, i);
    }
    buffer_printf(out, ")%s%s%s", inclusion(self, index),
                  index->nulls_not_distinct ? " nulls not distinct" : "",
                  index->timing.deferred     ? DIRECTIVE_DEFERRED
                  : index->timing.deferrable ? DIRECTIVE_DEFERRABLE
                                             : "");
    if (index->is_inert) buffer_printf(out, DIRECTIVE_UNBUILT);
    if (index->where.text) buffer_printf(out, " where %s", print_text(self, &index->where));
    buffer_printf(out, ";\n");
    if (has_name)
        print_comment(self, out, index->comment, "index %s",
                      print_beside(self, owner, index->name.text));
}

void print_indexes(printer *self, const char *owner, const catalog_indexes *indexes)
{
    LIST_EACH (index, *indexes) print_index(self, self->out, owner, index);
}

/* ---- Constraints ---- */

/* `later` is where its statement goes, or NULL to make it part of `create table`. */
static void add_constraint(table_printer *self, buffer *later, const char *text, catalog_name name,
                           const char *comment)
{
    if (later)
        buffer_printf(later, "alter table %s add %s;\n", self->name, text);
    else
        buffer_printf(&self->items, ",\n    %s", text);
    print_comment(self->base, later ? later : &self->afterwards, comment, "constraint %s on %s",
                  print_word(self->base, name.text), self->name);
}

/* Returns whether all of them are part of `create table`. */
static bool add_keys(table_printer *self)
{
    const catalog_table *table = self->table;
    printer *base = self->base;
    buffer *later = NULL;

    LIST_EACH (index, table->indexes) {
        naming_recipe recipe = naming_index(base->memory, CATALOG_BARE(table), index);

        if (index->kind == INDEX_PLAIN || index->is_bare) {
            print_index(base, later = &self->afterwards, table->name.text, index);
            continue;
        }
        for (size_t i = 0; i < index_at; i++) /* `create table` would merge them */
            if (catalog_same_key(table->indexes.items[i], index)) later = &self->afterwards;
        add_constraint(
            self, later,
            arena_format(
                base->memory, "%s%s%s %s%s%s",
                claim_name(base, table->name.text, index) ? naming(base, index->name, recipe) : "",
                index->kind == INDEX_PRIMARY ? "primary key" : "unique",
                index->nulls_not_distinct && index->kind == INDEX_UNIQUE ? " nulls not distinct"
                                                                         : "",
                column_list(base, &index->parts), inclusion(base, index),
                timing_words(index->timing)),
            index->name, index->comment);
    }
    return !later;
}

static void add_checks(table_printer *self)
{
    const printer *base = self->base;
    buffer *later = NULL;

    LIST_EACH (check, self->table->checks) {
        if (check->not_valid) later = &self->afterwards;
        add_constraint(
            self, later,
            arena_format(base->memory, "%scheck (%s)%s",
                         naming(base, check->name, naming_check(base->memory, self->table, check)),
                         print_text(base, &check->condition), check->not_valid ? " not valid" : ""),
            check->name, check->comment);
    }
}

static const char *foreign_key_text(const printer *self, const catalog_foreign_key *key)
{
    buffer out = {.memory = self->memory};

    buffer_printf(
        &out, "%sforeign key %s references %s %s%s",
        naming(self, key->name, naming_foreign_key(self->memory, CATALOG_BARE(key->child), key)),
        column_list(self, &key->parts), print_object(self, key->parent->name.text),
        column_list(self, &key->parent_parts), key->match_full ? " match full" : "");
    if (key->on_delete) buffer_printf(&out, " on delete %s", catalog_action_name(key->on_delete));
    if (key->on_delete_parts.count)
        buffer_printf(&out, " %s", column_list(self, &key->on_delete_parts));
    if (key->on_update) buffer_printf(&out, " on update %s", catalog_action_name(key->on_update));
    buffer_printf(&out, "%s%s%s", timing_words(key->timing), key->not_valid ? " not valid" : "",
                  key->unindexed ? DIRECTIVE_UNINDEXED : "");
    return buffer_string(&out);
}

static void add_foreign_keys(table_printer *self, bool has_own_keys)
{
    printer *base = self->base;
    buffer *later = NULL;

    LIST_EACH (key, self->table->foreign_keys) {
        bool has_parent = key->parent == self->table
                              ? has_own_keys
                              : map_find_by(&base->printed, &MAP_ADDRESSES, key->parent) != NULL;

        if (!has_parent || key->not_valid) later = &base->postponed;
        add_constraint(self, later, foreign_key_text(base, key), key->name, key->comment);
    }
}

/* ---- Columns ---- */

static void add_identity(table_printer *self, const catalog_column *column)
{
    const printer *base = self->base;
    const char *name = print_object(base, catalog_identity_name(base->memory, self->table, column));
    const char *options = print_counting(base, &column->sequence);

    if (column->sequence.name.text)
        options = arena_format(base->memory, " sequence name %s%s", name, options);
    buffer_printf(&self->items, " generated %s as identity%s",
                  column->always ? "always" : "by default",
                  column->rowversion ? DIRECTIVE_ROWVERSION : "");
    if (*options) buffer_printf(&self->items, " (%s)", options + 1);
    print_comment(base, &self->afterwards, column->sequence.comment, "sequence %s", name);
}

static void add_column(table_printer *self, const catalog_column *column)
{
    const printer *base = self->base;

    buffer_printf(&self->items, ",\n    %s%s%s", print_word(base, column->name.text),
                  print_value(base, column), column->fulltext ? DIRECTIVE_FULLTEXT : "");
    if (column->identity) add_identity(self, column);
    if (column->generated.text)
        buffer_printf(&self->items, " generated always as (%s) stored",
                      print_text(base, &column->generated));
}

/* ---- The whole ---- */

static void print_ordinary(table_printer *self)
{
    LIST_EACH (column, self->table->columns) add_column(self, column);
    add_foreign_keys(self, add_keys(self));
    add_checks(self);
    SAY(self->base, "create %s %s%s%s (%s\n);\n%s", catalog_table_noun(self->table), self->name,
        print_rules(self->table->postgresql_rules), self->table->is_type ? " as" : "",
        self->items.size ? self->items.data + 1 : "", buffer_string(&self->afterwards));
}

static const char *string_of(arena *memory, const char *text)
{
    return sql_quote(memory, text, '\'');
}

/* They come last, since their functions may name any table. */
void print_triggers(printer *self, const char *owner, const catalog_triggers *triggers)
{
    static const char *const enablings[] = {NULL, "disable", "enable replica", "enable always"};
    const char *relation = print_object(self, owner);

    LIST_EACH (trigger, *triggers) {
        const char *name = print_word(self, trigger->name.text);
        trigger_spelling spelling = {sql_quote_if_needed, string_of, relation,
                                     print_object(self, trigger->function.text),
                                     trigger->when.text ? print_text(self, &trigger->when) : NULL};

        buffer_printf(&self->postponed, "%s;\n",
                      catalog_trigger_definition(self->memory, trigger, spelling));
        if (trigger->enabled)
            buffer_printf(&self->postponed, "alter table %s %s trigger %s;\n", relation,
                          enablings[trigger->enabled], name);
        print_comment(self, &self->postponed, trigger->comment, "trigger %s on %s", name, relation);
    }
}

void print_table(printer *self, const catalog_table *table)
{
    const char *name = print_object(self, table->name.text);

    if (table->refresh.text) {
        SAY(self, "create materialized view %s%s as\n%s%s;\n", name,
            print_rules(table->postgresql_rules), print_text(self, &table->refresh),
            table->is_unpopulated ? "\nwith no data" : "");
        print_indexes(self, table->name.text, &table->indexes);
    } else {
        print_ordinary(&(table_printer){self, table, name, .items.memory = self->memory,
                                        .afterwards.memory = self->memory});
    }
    print_indexes(self, table->name.text, &table->unbuilt);
    print_triggers(self, table->name.text, &table->triggers);
    print_comment(self, self->out, table->comment, "%s %s", catalog_table_noun(table), name);
    LIST_EACH (column, table->columns)
        print_comment(self, self->out, column->comment, "column %s.%s", name,
                      print_word(self, column->name.text));
}
