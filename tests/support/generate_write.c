/* Random writes of several rows. */
#include "tests/support/generator.h"

#include <string.h>

static const random_relation *any_table(generator *self)
{
    return self->relations.items[random_below(self, self->table_count)];
}

static const char *returning(generator *self, const random_scope *row)
{
    if (random_chance(self, 75)) return "";
    return TEXT(" returning t.*, %s as extra", random_value(self, row, random_family(self), 0));
}

const char *generate_row(generator *self, const random_relation *table)
{
    string_list row = {0};

    LIST_EACH (column, table->columns)
        LIST_PUSH(self->memory, row,
                  random_chance(self, column.not_null ? 1 : 25)
                      ? ONE_OF("null", "null", "default")
                      : random_literal(self, column.family));
    return TEXT("(%s)", joined(self, &row));
}

static const char *values_for(generator *self, const random_relation *table)
{
    string_list rows = {0};

    for (size_t count = 1 + random_below(self, 3); count > 0; count--)
        LIST_PUSH(self->memory, rows, generate_row(self, table));
    return TEXT("values %s", joined(self, &rows));
}

/* In order, as that decides which of two rows meets the other's key; and few, so tables stay small.
 */
static const char *query_for(generator *self, const random_relation *table)
{
    random_columns outputs = {0};

    LIST_EACH (column, table->columns)
        LIST_PUSH(self->memory, outputs,
                  (random_column){.name = TEXT("c%zu", column_at), .family = column.family});
    return TEXT("select * from (%s) q order by %s limit 3", random_query(self, NULL, &outputs, 1),
                names_of(self, &outputs));
}

static const char *assignments(generator *self, const random_relation *table,
                               const random_scope *scope, int depth)
{
    size_t width = table->columns.count, first = random_below(self, width);
    string_list set = {0};

    for (size_t i = 0, count = 1 + random_chance(self, 35); i < count; i++) {
        random_column column = table->columns.items[(first + i) % width];
        const char *value = random_value(self, scope, column.family, depth);

        if (column.family == FAMILY_INTEGER && random_chance(self, 35))
            value = TEXT("t.%s %s 1", column.name, ONE_OF("+", "-"));
        else if (random_chance(self, 35))
            value = random_chance(self, 20) ? ONE_OF("null", "default")
                                            : random_literal(self, column.family);
        LIST_PUSH(self->memory, set, TEXT("%s = %s", column.name, value));
    }
    return joined(self, &set);
}

static random_statement insert(generator *self,
                               const char *(*rows)(generator *, const random_relation *))
{
    const random_relation *table = any_table(self);
    const char *conflict = random_chance(self, 60) ? " on conflict do nothing" : "";
    random_kind kind = RANDOM_INSERT;
    random_scope row = {0}, both = {0};

    scope_add(self, &row, "t", &table->columns);
    if (table->keys.count && random_chance(self, 30)) {
        random_columns key = ANY_OF(table->keys);

        scope_add(self, &both, "t", &table->columns);
        scope_add(self, &both, "excluded", &table->columns);
        conflict = TEXT(" on conflict (%s) do update set %s where %s", names_of(self, &key),
                        assignments(self, table, &both, 0),
                        random_chance(self, 30) ? random_condition(self, &both, 0) : "true");
        kind = RANDOM_CHANGE;
    }
    if (table->has_deferrable_key && kind == RANDOM_INSERT) conflict = "";
    return (random_statement){kind, TEXT("insert into %s as t %s%s%s", table->name,
                                         rows(self, table), conflict, returning(self, &row))};
}

random_statement generate_insert(generator *self)
{
    return insert(self, values_for);
}

/* Adds to `scope` a source with at most one row for each of the target's, and says which. */
static const char *single_partner(generator *self, random_scope *scope, const char **match)
{
    random_column tie = ANY_OF(scope->columns);
    random_columns outputs = {0}, shown = {0};

    LIST_PUSH(self->memory, outputs, (random_column){.name = "c0", .family = tie.family});
    LIST_PUSH(self->memory, shown, outputs.items[0]);
    LIST_PUSH(self->memory, shown, (random_column){.name = "n", .family = FAMILY_INTEGER});
    scope_add(self, scope, "o", &shown);
    *match = TEXT("o.c0 = %s", tie.name);
    return TEXT("(select c0, count(*) as n from (%s) q group by c0) o",
                random_query(self, NULL, &outputs, 0));
}

static const char *update_or_delete(generator *self, bool deletes)
{
    const random_relation *table = any_table(self);
    random_scope row = {0}, scope = {0}, other = {0};
    const char *from = NULL, *where = "true";

    scope_add(self, &row, "t", &table->columns);
    scope_add(self, &scope, "t", &table->columns);
    if (random_chance(self, 15)) {
        from = random_source(self, &other, 1);
        where = random_match(self, &other, &row);
    } else if (random_chance(self, 15)) {
        from = single_partner(self, &scope, &where);
    }
    if (deletes || random_chance(self, 75))
        where = TEXT("%s and %s", where, random_condition(self, &scope, random_chance(self, 35)));
    from = from ? TEXT(" %s %s", deletes ? "using" : "from", from) : "";
    if (deletes)
        return TEXT("delete from %s t%s where %s%s", table->name, from, where,
                    returning(self, &scope));
    return TEXT("update %s t set %s%s where %s%s", table->name,
                assignments(self, table, &scope, random_chance(self, 25)), from, where,
                returning(self, &scope));
}

/* ---- Merge ---- */

static const char *merge_insert(generator *self, const random_relation *table,
                                const random_scope *source)
{
    string_list row = {0};

    LIST_EACH (column, table->columns)
        LIST_PUSH(self->memory, row,
                  random_chance(self, 10) ? "default"
                                          : random_value(self, source, column.family, 0));
    return TEXT("insert values (%s)", joined(self, &row));
}

static const char *merge(generator *self)
{
    const random_relation *table = any_table(self);
    random_scope row = {0}, source = {0}, both = {0};
    const char *from = random_source(self, &source, 1);
    buffer clauses = {.memory = self->memory};

    scope_add(self, &row, "t", &table->columns);
    scope_add(self, &both, "t", &table->columns);
    LIST_EACH (column, source.columns) LIST_PUSH(self->memory, both.columns, column);
    for (size_t left = 1 + random_below(self, 3); left > 0; left--) {
        bool matched = random_chance(self, 60);
        const char *action = "do nothing";

        if (random_chance(self, 90))
            action = !matched ? merge_insert(self, table, &source)
                     : random_chance(self, 30)
                         ? "delete"
                         : TEXT("update set %s", assignments(self, table, &both, 0));
        buffer_printf(&clauses, " when %smatched", matched ? "" : "not ");
        if (left > 1 || random_chance(self, 30))
            buffer_printf(
                &clauses, " and %s",
                random_condition(self, matched ? &both : &source, random_chance(self, 20)));
        buffer_printf(&clauses, " then %s", action);
    }
    return TEXT("merge into %s t using %s on %s%s", table->name, from,
                random_match(self, &source, &row), buffer_string(&clauses));
}

/* ---- Writes inside `with` ---- */

/*
 * `earlier` has the parts that run before it. PostgreSQL checks the new values of a row even if it
 * then skips the update, so this updates no table that they name.
 */
static const char *any_part(generator *self, const char *earlier)
{
    if (random_chance(self, 40)) return generate_insert(self).sql;
    const char *change = update_or_delete(self, random_chance(self, 30));
    const char *table = change + strlen("update");

    if (*change == 'u' && strstr(earlier, TEXT("%.*s ", (int)strcspn(table + 1, " ") + 1, table)))
        return update_or_delete(self, true);
    return change;
}

/* The main statement reads the whole of `w0` before it does anything, or else reads no write. */
static const char *several_writes(generator *self)
{
    const char *first = any_part(self, ""), *second = any_part(self, first);

    if (strstr(first, " returning "))
        return TEXT("with w0 as (%s), w1 as (%s) select * from w0", first, second);
    if (random_chance(self, 25))
        return TEXT("with w0 as (%s), w1 as (%s) select * from (%s) q", second, first,
                    generate_read(self).sql);
    if (random_chance(self, 50)) return TEXT("with w0 as (%s) %s", second, first);
    return TEXT("with w0 as (%s), w1 as (%s) %s", any_part(self, TEXT("%s %s", first, second)),
                second, first);
}

/* The target is the first word that starts with a `t`. */
static random_statement perhaps_through_view(generator *self, random_statement write)
{
    if (random_chance(self, 20)) strstr((char *)write.sql, " t")[1] = 'w';
    return write;
}

random_statement generate_write(generator *self)
{
    if (random_chance(self, 10)) return (random_statement){RANDOM_CHANGE, merge(self)};
    if (random_chance(self, 15)) return (random_statement){RANDOM_CHANGE, several_writes(self)};
    size_t choice = random_below(self, 100);

    if (choice < 35) return perhaps_through_view(self, generate_insert(self));
    if (choice < 45) return insert(self, query_for);
    if (choice < 99)
        return perhaps_through_view(
            self, (random_statement){RANDOM_CHANGE, update_or_delete(self, choice >= 84)});
    return (random_statement){RANDOM_CHANGE, TEXT("truncate %s cascade", any_table(self)->name)};
}
