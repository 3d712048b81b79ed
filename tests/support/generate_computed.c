/* Generated columns, partial and expression indexes, and queries that those may or may not serve.
 */
#include "tests/support/generator.h"

/* Of one column. PostgreSQL takes each of these as immutable. */
static random_column random_expression(generator *self, random_column of)
{
    const char *name = of.name;

    if (of.family == FAMILY_INTEGER && random_chance(self, 70))
        of.name = TEXT("(%s %s)", name, ONE_OF("+ 1", "% 2", "* -1"));
    else if (of.family == FAMILY_TEXT && random_chance(self, 70))
        of.name = TEXT(random_chance(self, 50) ? "reverse(%s)" : "left(%s, 1)", name);
    else if (of.family == FAMILY_CHAR || of.family == FAMILY_FLOAT || random_chance(self, 30))
        of = (random_column){.name = TEXT("(%s is null)", name), .family = FAMILY_BOOLEAN};
    else
        of.name = TEXT("coalesce(%s, %s)", name, random_literal(self, of.family));
    return of;
}

static const char *random_test(generator *self, random_column of)
{
    const char *literal = random_literal(self, of.family);

    if (random_chance(self, 20)) return TEXT("%s is %s", of.name, ONE_OF("null", "not null"));
    if (of.family == FAMILY_BOOLEAN && random_chance(self, 60))
        return TEXT("%s%s%s", ONE_OF("", "not "), of.name, ONE_OF("", "", " is true"));
    if (random_chance(self, 20))
        return TEXT("%s %s (%s, %s)", of.name, ONE_OF("in", "not in"), literal,
                    random_literal(self, of.family));
    const char *comparison = ONE_OF("=", "=", "<>", "<", "<=", ">", ">=");

    return random_chance(self, 80) ? TEXT("%s %s %s", of.name, comparison, literal)
                                   : TEXT("%s %s %s", literal, comparison, of.name);
}

static const char *random_tests(generator *self, random_column of)
{
    const char *first = random_test(self, of);

    if (random_chance(self, 65)) return first;
    return TEXT("(%s %s %s)", first, ONE_OF("and", "or"), random_test(self, of));
}

/* ---- Declarations ---- */

static void add_generated(generator *self, random_relation *table, buffer *lua)
{
    static const char *const types[FAMILY_COUNT] = {
        [FAMILY_INTEGER] = "bigint",  [FAMILY_TEXT] = "text", [FAMILY_DECIMAL] = "decimal(30, 2)",
        [FAMILY_BOOLEAN] = "boolean", [FAMILY_DATE] = "date", [FAMILY_TIMESTAMP] = "timestamp"};
    random_column value = random_expression(self, ANY_OF(table->columns));
    const char *name = TEXT("g%zu", table->generated.count), *type = types[value.family];

    if (!type) return;
    buffer_printf(lua, "  %s \"%s\" :generated [[%s]],\n", type, name, value.name);
    buffer_printf(&self->ddl, "alter table %s add %s %s generated always as (%s) stored;\n",
                  table->name, name, type, value.name);
    LIST_PUSH(self->memory, table->generated,
              (random_column){.name = name, .family = value.family});
}

static random_column any_column(generator *self, const random_relation *table)
{
    return table->generated.count && random_chance(self, 30) ? ANY_OF(table->generated)
                                                             : ANY_OF(table->columns);
}

static void add_index(generator *self, random_relation *table, buffer *lua)
{
    random_index index = {any_column(self, table), any_column(self, table), NULL};
    bool unique = random_chance(self, 25), takes_nulls = unique && random_chance(self, 30);

    if (random_chance(self, 60)) index.key = random_expression(self, index.key);
    if (unique || random_chance(self, 70)) index.condition = random_tests(self, index.tested);
    buffer_printf(lua, "  %s { [[%s%s]]%s%s },\n", unique ? "unique" : "index", index.key.name,
                  ONE_OF("", "", " desc"),
                  index.condition ? TEXT(", where = [[%s]]", index.condition) : "",
                  takes_nulls ? ", nulls_distinct = false" : "");
    if (unique)
        buffer_printf(&self->ddl, "create unique index on %s ((%s))%s where %s;\n", table->name,
                      index.key.name, takes_nulls ? " nulls not distinct" : "", index.condition);
    LIST_PUSH(self->memory, table->indexes, index);
}

void random_add_computed(generator *self, random_relation *table, buffer *lua)
{
    while (random_chance(self, 30)) add_generated(self, table, lua);
    while (table->indexes.count < 4 && random_chance(self, 50)) add_index(self, table, lua);
}

/* ---- Queries ---- */

static const char *near_condition(generator *self, const random_index *index)
{
    const char *key = random_chance(self, 60) ? random_test(self, index->key) : "true";

    if (!index->condition) return key;
    return TEXT("%s and %s", key,
                random_chance(self, 40) ? index->condition : random_tests(self, index->tested));
}

random_statement generate_indexed_read(generator *self)
{
    const random_relation *table = self->relations.items[random_below(self, self->table_count)];

    if (!table->indexes.count) return generate_read(self);
    random_index index = ANY_OF(table->indexes);
    const char *where = near_condition(self, &index), *key = index.key.name;

    if (random_chance(self, 25) && index.key.family != FAMILY_FLOAT)
        return (random_statement){RANDOM_ORDERED_QUERY,
                                  TEXT("select %s from %s where %s order by %s %s limit 2", key,
                                       table->name, where, key, ONE_OF("", "desc", "nulls first"))};
    if (random_chance(self, 65))
        return (random_statement){RANDOM_QUERY,
                                  TEXT("select * from %s where %s", table->name, where)};
    return (random_statement){
        RANDOM_QUERY, TEXT("select * from (values (%s), (%s)) v(wanted) left join %s on %s = "
                           "wanted and %s where %s",
                           random_literal(self, index.key.family),
                           random_literal(self, index.key.family), table->name, key, where,
                           random_chance(self, 50) ? "true" : near_condition(self, &index))};
}
