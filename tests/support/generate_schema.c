/* Random tables, keys and views, declared in Lua and in PostgreSQL's DDL side by side. */
#include "tests/support/generator.h"

#include <stdlib.h>
#include <string.h>

typedef struct table_text {
    random_relation *table;
    buffer lua;
} table_text;

static const char *lua_type(generator *self, family of)
{
    switch (of) {
    case FAMILY_TEXT:
        return ONE_OF("text", "text", "varchar(40)", "varchar(40)", "domain_of 'word'");
    case FAMILY_DECIMAL: return ONE_OF("decimal(8, 2)", "decimal(30, 2)", "numeric");
    case FAMILY_FLOAT: return ONE_OF("real", "double");
    case FAMILY_BOOLEAN: return "boolean";
    case FAMILY_CHAR: return "char(3)";
    case FAMILY_DATE: return "date";
    case FAMILY_TIMESTAMP: return "timestamp";
    case FAMILY_BLOB: return "blob";
    case FAMILY_ENUM: return "enum_of 'rank'";
    case FAMILY_CITEXT: return "citext";
    case FAMILY_INTERVAL: return "interval";
    case FAMILY_JSONB: return "jsonb";
    case FAMILY_INTEGERS: return "integer";
    case FAMILY_TEXTS: return "text";
    default:
        return random_chance(self, 12) ? ONE_OF("domain_of 'not_five'", "domain_of 'counted'")
                                       : ONE_OF("smallint", "integer", "integer", "bigint");
    }
}

static void alter(generator *self, const table_text *owner, const char *change)
{
    buffer_printf(&self->ddl, "alter table %s %s;\n", owner->table->name, change);
}

static random_column add_column(generator *self, table_text *owner, family of, bool not_null)
{
    random_column column = {TEXT("f%zu", owner->table->columns.count), of, not_null, false};
    const char *type = lua_type(self, of), *preset = random_literal(self, of);
    const char *declared = strchr(type, '\'');
    bool has_default = random_chance(self, 40);

    buffer_printf(&owner->lua, "  %s \"%s\"%s%s%s,\n", type, column.name,
                  is_array_family(of) ? " :array()" : "", not_null ? " :not_null()" : "",
                  has_default ? TEXT(" :default [=[%s]=]", preset) : "");
    if (strcmp(type, "double") == 0) type = "float8";
    if (declared) type = TEXT("%.*s", (int)strlen(declared) - 2, declared + 1);
    if (is_array_family(of)) type = TEXT("%s[]", type);
    alter(self, owner,
          TEXT("add %s %s%s%s", column.name, of == FAMILY_BLOB ? "bytea" : type,
               not_null ? " not null" : "", has_default ? TEXT(" default %s", preset) : ""));
    LIST_PUSH(self->memory, owner->table->columns, column);
    return column;
}

static const char *lua_list(generator *self, const random_columns *columns, unsigned descending)
{
    string_list names = {0};

    LIST_EACH (column, *columns)
        LIST_PUSH(self->memory, names,
                  TEXT("\"%s%s\"", column.name, random_chance(self, descending) ? " desc" : ""));
    return joined(self, &names);
}

static random_columns some_columns(generator *self, const random_relation *relation)
{
    size_t width = relation->columns.count, first = random_below(self, width);
    random_columns chosen = {0};

    for (size_t i = 0, count = 1 + random_below(self, 2); i < count && i < width; i++)
        LIST_PUSH(self->memory, chosen, relation->columns.items[(first + i) % width]);
    return chosen;
}

typedef struct timing {
    const char *lua, *ddl;
} timing;

static timing random_timing(generator *self, unsigned deferrable_percent)
{
    if (!random_chance(self, deferrable_percent)) return (timing){"", ""};
    if (random_chance(self, 35)) return (timing){", deferrable = true", " deferrable"};
    return (timing){", deferred = true", " initially deferred"};
}

/* On columns of its own, so that no two keys are alike. */
static void add_key(generator *self, table_text *owner, bool primary)
{
    random_columns key = {0};
    timing when = random_timing(self, 12);

    for (size_t count = 1 + random_chance(self, 30); count > 0; count--)
        LIST_PUSH(self->memory, key, add_column(self, owner, random_family(self), primary));
    buffer_printf(&owner->lua, "  %s { %s%s },\n", primary ? "primary_key" : "unique",
                  lua_list(self, &key, 15), when.lua);
    alter(
        self, owner,
        TEXT("add %s (%s)%s", primary ? "primary key" : "unique", names_of(self, &key), when.ddl));
    owner->table->has_deferrable_key |= *when.lua != '\0';
    if (!*when.lua) LIST_PUSH(self->memory, owner->table->keys, key);
}

static void start_table(generator *self, table_text *owner)
{
    random_relation *table = owner->table = ARENA_NEW(self->memory, random_relation);

    table->name = TEXT("t%zu", self->relations.count);
    LIST_PUSH(self->memory, self->relations, table);
    owner->lua = (buffer){.memory = self->memory};
    buffer_printf(&self->ddl, "create table %s ();\n", table->name);
    if (random_chance(self, 80)) add_key(self, owner, true);
    if (random_chance(self, 25)) add_key(self, owner, false);
    add_column(self, owner, FAMILY_INTEGER, random_chance(self, 25));
    for (size_t count = 1 + random_below(self, 2); count > 0; count--)
        add_column(self, owner, random_family(self), random_chance(self, 25));
}

/* A child's column is new, or one that it has, so that cascades run on through keys. */
static random_columns child_columns(generator *self, table_text *child, const random_columns *key,
                                    size_t *next_unused)
{
    random_columns columns = {0};

    LIST_EACH (part, *key) {
        const random_columns *own = &child->table->columns;
        bool reuses = *next_unused < 2 && own->items[*next_unused].family == part.family &&
                      random_chance(self, 35);

        LIST_PUSH(self->memory, columns,
                  reuses ? own->items[(*next_unused)++]
                         : add_column(self, child, part.family, false));
    }
    return columns;
}

static const char *random_action(generator *self)
{
    if (random_chance(self, 25)) return ONE_OF("no action", "restrict");
    self->has_actions = true;
    return ONE_OF("cascade", "cascade", "cascade", "set null", "set default");
}

static void add_foreign_key(generator *self, table_text *child, size_t *next_unused)
{
    const random_relation *parent = ANY_OF(self->relations);

    if (!parent->keys.count) return;
    random_columns key = ANY_OF(parent->keys);
    /* A real cannot reference a double. */
    LIST_EACH (part, key)
        if (part.family == FAMILY_FLOAT) return;
    random_columns columns = child_columns(self, child, &key, next_unused);
    const char *on_delete = random_action(self), *on_update = random_action(self);
    timing when = random_timing(self, 35);
    bool is_full = random_chance(self, 20);
    const char *only =
        strncmp(on_delete, "set", 3) == 0 && random_chance(self, 50) ? ANY_OF(columns).name : NULL;

    buffer_printf(&child->lua,
                  "  foreign_key { %s, references = \"%s\", columns = { %s }, on_delete = \"%s\", "
                  "on_update = \"%s\"%s%s%s%s },\n",
                  lua_list(self, &columns, 0), parent->name, lua_list(self, &key, 0), on_delete,
                  on_update, when.lua, is_full ? ", match = \"full\"" : "",
                  only ? TEXT(", on_delete_columns = { \"%s\" }", only) : "",
                  random_chance(self, 15) ? ", index = false" : "");
    alter(self, child,
          TEXT("add foreign key (%s) references %s (%s)%s on delete %s%s on update %s%s",
               names_of(self, &columns), parent->name, names_of(self, &key),
               is_full ? " match full" : "", on_delete, only ? TEXT(" (%s)", only) : "", on_update,
               when.ddl));
}

static void finish_table(generator *self, table_text *owner)
{
    size_t next_unused = 0;

    for (size_t count = random_below(self, 3); count > 0; count--)
        add_foreign_key(self, owner, &next_unused);
    for (size_t count = random_below(self, 3); count > 0; count--) {
        random_columns columns = some_columns(self, owner->table);
        buffer_printf(&owner->lua, "  index { %s, name = \"%s_%zu\" },\n",
                      lua_list(self, &columns, 30), owner->table->name, count);
    }
    if (random_chance(self, 25)) {
        random_scope row = {owner->table->columns, NULL};
        const char *check = TEXT("%s or %s or %s", random_condition(self, &row, 0),
                                 random_condition(self, &row, 0), random_condition(self, &row, 0));

        buffer_printf(&owner->lua, "  check [=[%s]=],\n", check);
        alter(self, owner, TEXT("add check (%s)", check));
    }
    random_add_computed(self, owner->table, &owner->lua);
    buffer_printf(&self->lua, "table \"%s\" {\n%s}\n", owner->table->name,
                  buffer_string(&owner->lua));
}

/* Writes may name wN in the place of tN. */
static void add_writable_view(generator *self, const random_relation *table)
{
    random_scope row = {table->columns, NULL};
    const char *view =
        TEXT("create view w%s as select * from %s where %s or %s%s;", table->name + 1, table->name,
             random_condition(self, &row, 0), random_condition(self, &row, 0),
             random_chance(self, 40) ? " with check option" : "");

    buffer_printf(&self->lua, "sql [=[%s]=]\n", view);
    buffer_printf(&self->ddl, "%s\n", view);
}

static const char *view_indexes(generator *self, random_relation *view)
{
    random_columns columns = some_columns(self, view);

    if (random_chance(self, 70)) return "";
    if (random_chance(self, 85) || self->is_large)
        return TEXT(", index { %s }", lua_list(self, &columns, 30));
    LIST_PUSH(self->memory, view->keys, view->columns);
    return TEXT(", unique { %s }", lua_list(self, &view->columns, 30));
}

static void add_view(generator *self, bool assertion)
{
    random_relation *view = ARENA_NEW(self->memory, random_relation);

    *view = (random_relation){.name = TEXT("v%zu", self->relations.count),
                              .columns = random_outputs(self),
                              .assertion = assertion};
    view->query = random_query(self, NULL, &view->columns, 1 + random_chance(self, 25));
    if (assertion) {
        view->query = TEXT("select * from (%s) q where c0 = %s", view->query, ONE_OF("4", "5"));
        buffer_printf(&self->lua, "assertion \"%s\" [=[%s]=]\n", view->name, view->query);
    } else {
        buffer_printf(&self->lua, "view \"%s\" { [=[%s]=]%s }\n", view->name, view->query,
                      random_chance(self, 10) ? ", stored = false" : view_indexes(self, view));
    }
    buffer_printf(&self->ddl, "create view %s as %s;\n", view->name, view->query);
    LIST_PUSH(self->memory, self->relations, view);
}

static void declare_types(generator *self)
{
    static const char domains[] =
        "create domain not_five as integer check (value <> 5);"
        "create domain counted as not_five default 2 constraint natural_number check (value <> -1);"
        "create domain word as text not null default 'b' check (value <> '');";

    buffer_printf(&self->lua, "enum 'rank' { 'low', 'é', 'middle', 'high' }\nsql [[%s]]\n",
                  domains);
    buffer_printf(&self->ddl, "create type rank as enum ('low', 'é', 'middle', 'high');\n%s\n",
                  domains);
}

static generator *create(uint64_t seed, bool is_large)
{
    arena *memory = arena_create();

    if (!memory) abort();
    generator *self = ARENA_NEW(memory, generator);
    *self = (generator){.memory = memory, .seed = seed, .lua.memory = memory, .ddl.memory = memory};
    self->is_large = self->has_many_rows = is_large;
    declare_types(self);
    self->table_count = 1 + random_below(self, 4);

    table_text *tables = ARENA_ARRAY(memory, table_text, self->table_count);
    for (size_t i = 0; i < self->table_count; i++) start_table(self, &tables[i]);
    for (size_t i = 0; i < self->table_count; i++) finish_table(self, &tables[i]);
    LIST_EACH (table, self->relations) add_writable_view(self, table);
    self->in_view = true;
    for (size_t count = 1 + random_below(self, 4); count > 0; count--) add_view(self, false);
    if (random_chance(self, 25) && !is_large) add_view(self, true);
    self->in_view = false;
    return self;
}

generator *generator_create(uint64_t seed)
{
    return create(seed, false);
}

generator *generator_create_large(uint64_t seed)
{
    return create(seed, true);
}

void generator_destroy(generator *self)
{
    arena_destroy(self->memory);
}
