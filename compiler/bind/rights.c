#include "compiler/bind/rights.h"

#include "catalog/model/sequence.h"
#include "compiler/bind/bind.h"

/* A table or a view, as one statement names it. */
struct sql_watch {
    arena *memory;
    access_demands *demands;
    access_demand whole;  /* without privileges */
    const char **columns; /* as declared, since an alias may rename the source's */
    unsigned *noted;      /* the privileges that have been demanded on each */
};

static access_demand demand_on(const binder *bind, catalog_declaration declared)
{
    return (access_demand){catalog_key(bind->memory, declared),
                           {.class = access_class_of(declared.kind)},
                           .as = bind->rights.as,
                           .noun = access_noun(declared),
                           .name = catalog_bare_name(bind->schema->model, declared.name->text)};
}

static void add(binder *bind, access_demand demand, unsigned privileges)
{
    demand.privileges = privileges;
    LIST_PUSH(bind->memory, *bind->rights.demands, demand);
}

/* As in PostgreSQL, the names in a view or a default were looked up when it was declared. */
static void demand_schema(binder *bind, const char *name)
{
    const char *schema = catalog_schema_of(bind->schema->model, name);

    if (bind->is_sent || bind->purpose == BIND_STEP)
        add(bind,
            (access_demand){arena_format(bind->memory, "schema %s", schema),
                            {.class = ACCESS_SCHEMA},
                            .as = bind->rights.as,
                            .noun = "schema",
                            .name = schema},
            PRIVILEGE_USAGE);
}

void rights_demand(binder *bind, catalog_declaration declared, unsigned privileges)
{
    if (!bind->rights.demands) return;
    demand_schema(bind, declared.name->text);
    add(bind, demand_on(bind, declared), privileges);
}

/* As in PostgreSQL, a view does not lend the right to call its functions. */
void rights_demand_call(binder *bind, const catalog_routine *routine)
{
    const char *lender = bind->rights.as;

    if (bind->purpose != BIND_STEP) bind->rights.as = NULL;
    rights_demand(bind, (catalog_declaration){DECLARED_ROUTINE, .object = (void *)routine},
                  PRIVILEGE_EXECUTE);
    bind->rights.as = lender;
}

static void demand_identity(binder *bind, catalog_table *table, const catalog_column *column,
                            unsigned privileges)
{
    access_demand demand = demand_on(bind, (catalog_declaration){DECLARED_TABLE, .table = table});

    demand.part = (access_part){ACCESS_SEQUENCE, .column = column->name.text};
    demand.noun = "sequence";
    demand.name =
        catalog_bare_name(bind->schema->model, catalog_identity_name(bind->memory, table, column));
    demand_schema(bind, table->name.text);
    add(bind, demand, privileges);
}

void rights_demand_sequence(binder *bind, const catalog_sequence *sequence, unsigned privileges)
{
    const catalog *model = bind->schema->model;

    if (!bind->rights.demands) return;
    if (sequence->name.text && catalog_find_sequence(model, sequence->name.text) == sequence) {
        rights_demand(bind, (catalog_declaration){DECLARED_SEQUENCE, .object = (void *)sequence},
                      privileges);
        return;
    }
    LIST_EACH (table, model->tables)
        LIST_EACH (column, table->columns)
            if (&column->sequence == sequence) demand_identity(bind, table, column, privileges);
}

void rights_include(binder *bind, const access_demands *demands)
{
    if (!bind->rights.demands) return;
    LIST_EACH (demand, *demands) {
        if (!demand.as) demand.as = bind->rights.as;
        add(bind, demand, demand.privileges);
    }
}

/* What is temporary has no owner of its own. */
void rights_borrow(binder *bind, catalog_declaration declared)
{
    if (bind->rights.demands && !catalog_is_temporary(declared.name->text))
        bind->rights.as = catalog_key(bind->memory, declared);
}

/* ---- Tables and views ---- */

void rights_watch(binder *bind, sql_source *source, catalog_declaration declared)
{
    if (!bind->rights.demands) return;
    size_t count = source->columns.count;

    demand_schema(bind, declared.name->text);
    source->watch = ARENA_MAKE(
        bind->memory, sql_watch, bind->memory, bind->rights.demands, demand_on(bind, declared),
        ARENA_ARRAY(bind->memory, const char *, count), ARENA_ARRAY(bind->memory, unsigned, count));
    LIST_EACH (column, source->columns) source->watch->columns[column_at] = column.name;
}

static void add_watched(const sql_watch *watch, access_part part, unsigned privileges)
{
    access_demand demand = watch->whole;

    demand.part = part;
    demand.privileges = privileges;
    LIST_PUSH(watch->memory, *watch->demands, demand);
}

void rights_on_table(const sql_source *source, unsigned privileges)
{
    bool has_columns = privileges & access_all_privileges(ACCESS_COLUMN);

    if (source->watch)
        add_watched(source->watch,
                    (access_part){.class = has_columns ? ACCESS_COLUMN : ACCESS_TABLE}, privileges);
}

void rights_on_column(const sql_source *source, size_t column, unsigned privileges)
{
    sql_watch *watch = source->watch;

    if (!watch || (watch->noted[column] & privileges)) return;
    watch->noted[column] |= privileges;
    add_watched(watch, (access_part){ACCESS_COLUMN, .column = watch->columns[column]}, privileges);
}

/* The name of a column of `using` stands for both of its sides, which its join has read. */
void rights_read(const sql_expr *value)
{
    if (value->kind == SQL_COLUMN) rights_on_column(value->source, value->column, PRIVILEGE_SELECT);
}

/* Each watch has its own copy of the key. */
static bool is_read_of(const access_demand *demand, const sql_watch *watch)
{
    return demand->key == watch->whole.key && demand->privileges == PRIVILEGE_SELECT;
}

bool rights_are_read(const sql_source *source)
{
    if (!source->watch) return true;
    LIST_EACH (demand, *source->watch->demands)
        if (is_read_of(&demand, source->watch)) return true;
    return false;
}

void rights_forget_reads(const sql_source *source)
{
    if (!source->watch) return;
    access_demands *demands = source->watch->demands;
    size_t kept = 0;

    LIST_EACH (demand, *demands)
        if (!is_read_of(&demand, source->watch)) demands->items[kept++] = demand;
    demands->count = kept;
}

/* ---- Writes ---- */

void rights_default(binder *bind, const catalog_table *table, size_t column)
{
    rights_include(bind, &sql_table_of(bind->schema, table)->default_demands[column]);
}

static void include_implicit(binder *bind, const sql_source *target, const sql_assignments *set)
{
    const catalog_table *table = target->table;

    if (target->kind != SOURCE_TABLE) return; /* a view, whose triggers take the rows */
    LIST_EACH (assigned, *set)
        if (!assigned.value) rights_default(bind, table, assigned.column);
    rights_include(bind, &sql_table_of(bind->schema, table)->demands);
}

void rights_insert(binder *bind, const sql_statement *insert, const size_list *listed)
{
    if (!listed->count) rights_on_table(insert->target, PRIVILEGE_INSERT);
    LIST_EACH (column, *listed) rights_on_column(insert->target, column, PRIVILEGE_INSERT);
    include_implicit(bind, insert->target, &insert->set);
}

void rights_update(binder *bind, const sql_source *target, const sql_assignments *set)
{
    LIST_EACH (assigned, *set) rights_on_column(target, assigned.column, PRIVILEGE_UPDATE);
    include_implicit(bind, target, set);
}

access_demands sql_demands_of_load(arena *memory, const sql_table *table, const catalog *model,
                                   const size_list *columns)
{
    access_demands demands = {0};
    binder bind = {.memory = memory,
                   .schema = &(sql_schema){.model = model},
                   .is_sent = true,
                   .rights.demands = &demands};
    sql_source *target = source_of_table(&bind, table->declared, (sql_place){0});

    rights_watch(&bind, target,
                 (catalog_declaration){DECLARED_TABLE, .object = (void *)table->declared});
    rights_on_table(target, PRIVILEGE_INSERT);
    for (size_t i = 0; i < target->columns.count; i++) {
        if (LIST_HAS(*columns, i))
            rights_on_column(target, i, PRIVILEGE_INSERT);
        else
            rights_include(&bind, &table->default_demands[i]);
    }
    rights_include(&bind, &table->demands);
    return demands;
}
