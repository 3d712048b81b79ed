#include "tests/support/generate_trigger.h"

#include <string.h>

enum { IDS = 7, DEEPEST = 3 };

static const char *any_table(generator *self)
{
    return TEXT("t%zu", random_below(self, TRIGGER_TABLES));
}

static const char *any_id(generator *self)
{
    return TEXT("%zu", 1 + random_below(self, IDS));
}

static const char *any_range(generator *self)
{
    size_t low = 1 + random_below(self, IDS);

    return TEXT("id between %zu and %zu", low, low + random_below(self, 4));
}

/* ---- Tables and views ---- */

static const struct {
    const char *name, *query;
} VIEWS[] = {
    {"joined", "select a.id, b.id as child, a.v + b.v as v from t0 a join t1 b on b.p = a.id"},
    {"totals", "select p, count(*) as n, sum(v) as v from t1 group by p"},
    {"chained", "select a.v as k, count(*) as n, sum(c.v) as v from t0 a join t1 b on b.p = a.id "
                "join t2 c on c.p = b.id group by a.v"},
    {"padded", "select b.id, c.id as child, coalesce(c.v, -1) as v from t1 b "
               "left join t2 c on c.p = b.id"},
    {"childless", "select id, v from t0 a where not exists (select from t1 where p = a.id)"},
    {"extremes", "select p, max(v) as v from t2 group by p"},
    {"alike", "select a.id, c.id as other, a.v from t0 a join t2 c on c.v = a.v"},
    {"best", "select id, v from t1 order by v desc, id limit 2"},
};

static const char *any_key(generator *self, size_t table)
{
    const char *action = ONE_OF("cascade", "cascade", "cascade", "set null", "no action");

    return TEXT("references t%zu on delete %s on update %s%s", table - 1, action,
                ONE_OF("cascade", "cascade", "set null", "restrict", "no action"),
                ONE_OF("", "", "", " deferrable", " initially deferred"));
}

static void add_views(generator *self, string_list *ddl)
{
    self->relations.count = self->table_count = 0;
    for (size_t i = 0; i < COUNT_OF(VIEWS); i++) {
        if (i && random_chance(self, 50)) continue;
        LIST_PUSH(
            self->memory, self->relations,
            ARENA_MAKE(self->memory, random_relation, VIEWS[i].name, .query = VIEWS[i].query));
        LIST_PUSH(self->memory, *ddl,
                  TEXT("create materialized view %s as %s", VIEWS[i].name, VIEWS[i].query));
    }
}

string_list generate_trigger_tables(generator *self)
{
    string_list ddl = {0};

    LIST_PUSH(self->memory, ddl,
              "create table log (n bigint generated always as identity primary key, what text)");
    for (size_t i = 0; i < TRIGGER_TABLES; i++) {
        LIST_PUSH(
            self->memory, ddl,
            TEXT("create table t%zu (id integer primary key, p integer %s, v integer not null "
                 "default 1 check (v < 1000), w text, g integer generated always as (v * 2) "
                 "stored)",
                 i, i ? any_key(self, i) : ""));
        LIST_PUSH(self->memory, ddl, TEXT("create index on t%zu (p, id)", i));
        LIST_PUSH(
            self->memory, ddl,
            TEXT("insert into t%zu select i, 1 + i / 2, i %% 3 from generate_series(1, 5) i", i));
    }
    add_views(self, &ddl);
    return ddl;
}

/* ---- Writes. `value` is an integer expression that they may use. ---- */

static const char *any_parent(generator *self)
{
    return random_chance(self, 15) ? "null::integer" : any_id(self);
}

static const char *any_insert(generator *self, const char *table, const char *value)
{
    const char *id = any_id(self), *parent = any_parent(self);

    switch (random_below(self, 4)) {
    case 0: return TEXT("insert into %s values (%s, %s, %s)", table, id, parent, value);
    case 1:
        return TEXT(
            "insert into %s values (%s, %s, %s) on conflict (id) do update set v = %s.v + 1", table,
            id, parent, value, table);
    default:
        return TEXT("insert into %s select %s + i, %s, %s from generate_series(0, 2) i "
                    "on conflict do nothing",
                    table, id, parent, value);
    }
}

static const char *any_write(generator *self, const char *value)
{
    const char *table = any_table(self), *range = any_range(self);

    switch (random_below(self, 10)) {
    case 0: return TEXT("delete from %s where id = %s", table, any_id(self));
    case 1: return TEXT("delete from %s where %s", table, range);
    case 2: return TEXT("update %s set p = %s where %s", table, any_parent(self), range);
    case 3: return TEXT("update %s set id = %s where id = %s", table, any_id(self), any_id(self));
    case 4: return TEXT("update %s set w = concat(%s) where %s", table, value, range);
    case 5: return TEXT("update %s set v = (v + %s) %% 5 where %s", table, value, range);
    default: return any_insert(self, table, value);
    }
}

static const char *any_reading(generator *self)
{
    return TEXT("(select concat(count(*), '/', sum(v)) from %s)",
                random_chance(self, 60) ? ANY_OF(self->relations)->name : any_table(self));
}

/* It always names `v`, since PostgreSQL takes any merge to set the column generated from that. */
static const char *any_merge(generator *self)
{
    return TEXT("merge into %s t using (values (%s)) s (k) on t.id = s.k "
                "when matched and t.v = 1 then delete when matched then update set %s "
                "when not matched then insert values (s.k, %s, 2)",
                any_table(self), any_id(self), ONE_OF("v = 1", "v = t.v, w = 'merged'"),
                any_parent(self));
}

const char *generate_firing_write(generator *self)
{
    const char *table = any_table(self), *range = any_range(self);

    switch (random_below(self, 24)) {
    case 0: return random_chance(self, 25) ? TEXT("truncate %s cascade", table) : any_merge(self);
    case 1: return any_merge(self);
    case 2: return TEXT("select id, v, poke(id) from %s where %s order by id", table, range);
    case 3: return TEXT("update %s set v = poke(v) %% 5 where %s", table, range);
    case 4: return TEXT("select poke(i), %s from generate_series(1, 3) i", any_reading(self));
    case 5:
        return TEXT("update %s set w = concat(peek(), %s) where %s", table, any_reading(self),
                    range);
    case 6:
        return TEXT("with gone as (%s returning id) select count(*) from gone",
                    any_write(self, "2"));
    case 7:
        return ONE_OF(TEXT("insert into front values (%s, 3) returning *", any_id(self)),
                      TEXT("update front set v = v + 1 where %s returning id, v", range),
                      TEXT("delete from front where %s returning v", range));
    default: return TEXT("%s%s", any_write(self, any_id(self)), ONE_OF("", " returning *"));
    }
}

/* ---- Triggers ---- */

typedef struct trigger_form {
    const char *name, *table, *events;
    bool is_before, for_each_row;
    const char *transitions;
} trigger_form;

static const char *any_action(generator *self, const trigger_form *form)
{
    const char *value = form->for_each_row ? "coalesce(new.v, old.v)" : "3";
    bool may_change = form->is_before && form->for_each_row;

    switch (random_below(self, may_change ? 11 : 6)) {
    case 0: return TEXT("insert into log (what) values (%s);", any_reading(self));
    case 1:
        return TEXT("if pg_trigger_depth() < %d then begin %s; exception when others then "
                    "insert into log (what) values ('caught'); end; end if;",
                    DEEPEST, any_write(self, value));
    case 2: return TEXT("if %s = 4 then raise exception 'four'; end if;", value);
    case 3:
    case 4:
    case 5:
        return TEXT("if pg_trigger_depth() < %d then %s; end if;", DEEPEST, any_write(self, value));
    case 6:
    case 7: return "if tg_op <> 'DELETE' then new.v := (new.v + 1) % 5; end if;";
    case 8: return "if tg_op <> 'DELETE' then new.w := concat(tg_name, old.v); end if;";
    /* PostgreSQL lets these two break a foreign key in a cascade, which is a level deeper. */
    case 9: return TEXT("if pg_trigger_depth() = 1 and %s = 2 then return null; end if;", value);
    default:
        return TEXT("if pg_trigger_depth() = 1 and tg_op <> 'DELETE' then new.p := %s; end if;",
                    any_parent(self));
    }
}

static const char *what_it_sees(generator *self, const trigger_form *form)
{
    buffer seen = {.memory = self->memory};

    buffer_printf(&seen, "tg_name, tg_when, tg_level, tg_op, tg_table_name, tg_argv[0], "
                         "pg_trigger_depth()");
    if (form->for_each_row)
        buffer_printf(&seen, ", old.id, old.v, old.g, new.id, new.p, new.v, new.g");
    if (strstr(form->transitions, "olds"))
        buffer_printf(&seen,
                      ", (select string_agg(concat(id, ':', v), ',' order by id, v) from olds)");
    if (strstr(form->transitions, "news"))
        buffer_printf(&seen,
                      ", (select string_agg(concat(id, ':', g), ',' order by id, g) from news)");
    return buffer_string(&seen);
}

/* One without a log is simple enough to need no ordered pipeline. */
static const char *function_for(generator *self, const trigger_form *form)
{
    buffer body = {.memory = self->memory};

    if (form->is_before && form->for_each_row && random_chance(self, 30)) {
        buffer_printf(&body, "if tg_op <> 'DELETE' then new.v := (new.v + 2) %% 5; end if;");
    } else {
        buffer_printf(&body, "insert into log (what) values (concat_ws(' ', %s));",
                      what_it_sees(self, form));
        for (size_t count = random_below(self, 3); count; count--)
            buffer_printf(&body, "\n  %s", any_action(self, form));
    }
    return TEXT("create function \"%s\"() returns trigger language plpgsql as $$ begin\n  %s\n"
                "  if tg_op = 'DELETE' then return old; end if; return new; end $$",
                form->name, buffer_string(&body));
}

static const char *any_condition(generator *self, const trigger_form *form)
{
    bool has_old = !strstr(form->events, "insert"), has_new = !strstr(form->events, "delete");

    if (random_chance(self, 70)) return "";
    if (!form->for_each_row || (!has_old && !has_new)) return "when (pg_trigger_depth() = 0)";
    if (has_old && has_new)
        return ONE_OF("when (old.v <> new.v)", "when (old.p is distinct from new.p)");
    return has_old ? "when (old.v > 0)" : "when (new.v < 2)";
}

static const char *transitions_of(const char *event)
{
    return *event == 'i'   ? "referencing new table as news"
           : *event == 'd' ? "referencing old table as olds"
                           : "referencing old table as olds new table as news";
}

/* A capital sorts before the triggers by which PostgreSQL acts on foreign keys. */
static void add_trigger(generator *self, size_t number, string_list *ddl)
{
    trigger_form form = {TEXT("%s%zu", ONE_OF("A", "a", "b", "c"), number), any_table(self),
                         ONE_OF("insert", "update", "delete", "update of v", "update of p, g",
                                "insert or update", "update or delete",
                                "insert or update or delete"),
                         .transitions = ""};

    form.is_before = random_chance(self, 45);
    form.for_each_row = random_chance(self, 70);
    if (!form.for_each_row && random_chance(self, 20)) form.events = "truncate or delete";
    if (!form.is_before && !strchr(form.events, ' ') && random_chance(self, 60))
        form.transitions = transitions_of(form.events);
    bool is_constraint =
        !form.is_before && form.for_each_row && !*form.transitions && random_chance(self, 30);

    LIST_PUSH(self->memory, *ddl, function_for(self, &form));
    LIST_PUSH(
        self->memory, *ddl,
        TEXT("create %strigger \"%s\" %s %s on %s %s for each %s %s execute function \"%s\"(%s)",
             is_constraint ? "constraint " : "", form.name, form.is_before ? "before" : "after",
             form.events, form.table,
             is_constraint ? ONE_OF("deferrable", "initially deferred") : form.transitions,
             form.for_each_row ? "row" : "statement", any_condition(self, &form), form.name,
             ONE_OF("", "'x'", "7, y")));
}

static void add_functions(generator *self, string_list *ddl)
{
    const char *front = any_table(self);
    const char *statements[] = {
        TEXT("create function poke(k integer) returns integer language plpgsql as $$ begin %s; "
             "insert into log (what) values (%s); return k + 1; end $$",
             any_write(self, "k"), any_reading(self)),
        TEXT("create function peek() returns text stable language plpgsql as $$ begin return %s; "
             "end $$",
             any_reading(self)),
        TEXT("create view front as select id, v from %s", front),
        TEXT("create function forward() returns trigger language plpgsql as $$ begin "
             "if tg_op = 'DELETE' then delete from %s where id = old.id; return old; end if; "
             "if new.v = 2 then return null; end if; new.v := new.v %% 4; "
             "insert into %s (id, v) values (new.id, new.v) on conflict (id) do update "
             "set v = excluded.v; return new; end $$",
             front, front),
        "create trigger forward instead of insert or update or delete on front for each row "
        "execute function forward()"};

    for (size_t i = 0; i < COUNT_OF(statements); i++) LIST_PUSH(self->memory, *ddl, statements[i]);
}

string_list generate_triggers(generator *self)
{
    string_list ddl = {0};

    add_functions(self, &ddl);
    for (size_t count = 2 + random_below(self, 7); count; count--) add_trigger(self, count, &ddl);
    return ddl;
}
