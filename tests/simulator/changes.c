/* Changes of schema that the model need not know of: they keep each table's rows and rules. */
#include "tests/simulator/scenario.h"

/* Each @ stands for a table's name. */
static const char *const changes[] = {
    "create index if not exists @_more on @ (val, ref)",
    "create index if not exists @_more on @ (ref) where val > 2",
    "create index if not exists @_more on @ ((coalesce(ref, val)), val)",
    "drop index if exists @_more",
    "alter table @ add if not exists pad integer default 7",
    "alter table @ add if not exists memo text not null default 'as long as a block of its own'",
    "alter table @ alter memo drop not null",
    "alter table @ drop if exists pad",
    "alter table @ drop if exists memo",
    "alter table @ alter pad type bigint using pad + 1",
    "alter table @ drop if exists serial, add serial serial",
    "alter table @ drop constraint if exists wide, add constraint wide check (val < 1000)",
    "alter table @ drop constraint if exists wide",
    "create materialized view if not exists @_sums as select ref, sum(val) from @ group by ref",
    "create materialized view if not exists @_sums as select a.id from @ a join @ b using (ref)",
    "drop materialized view if exists @_sums",
    "create table if not exists side (id serial, note text)",
    "insert into side (note) values ('@')",
    "drop table if exists side",
};

size_t changes_count(void)
{
    return sizeof changes / sizeof *changes;
}

const char *changes_text(arena *memory, const step *change)
{
    buffer text = {.memory = memory};

    for (const char *at = changes[change->number]; *at; at++)
        if (*at == '@')
            buffer_printf(&text, "%s", change->statement->target->name);
        else
            buffer_printf(&text, "%c", *at);
    return buffer_string(&text);
}
