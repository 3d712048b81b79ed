/*
 * Random functions run on Tenon and on PostgreSQL. Each call must give the same rows, notices and
 * error, with the same line in its context, and leave the same table.
 */
#include "tests/server/served.h"
#include "tests/support/cluster.h"
#include "tests/support/trial.h"

#include <inttypes.h>
#include <stdio.h>

enum { SEEDS = 4, CALLS = 8, MAX_DEPTH = 7 };

/*
 * A grammar, in which `@` and a letter stands for one of that letter's phrases. Past MAX_DEPTH it
 * is the first. PostgreSQL computes a statement's constants as it plans it, and variables count as
 * constants, so only expressions outside statements may fail.
 */
#define PHRASES(...) ((const char *const[]){__VA_ARGS__, NULL})
static const char *const *const grammar[] = {
    ['d'] = PHRASES("1", "0", "2", "3", "4", "7"),
    ['v'] = PHRASES("a", "b", "i", "i", "r.id", "r.n"),
    ['k'] = PHRASES("a", "@v", "@v", "@d"),
    ['I'] = PHRASES("@k", "@k", "@k", "(@I + @I)", "(@I - @I)", "(@v * 400000000)", "(@k / @v)",
                    "(@k % 3)", "coalesce(@v, @d)", "length(@T)", "list[@k]", "cardinality(list)",
                    "(case when @B then @v else @k end)", "twice(@v)", "twice(by => @d, x => @v)",
                    "(select count(*)::int from t where n > @k)", "counted()", "total(@k, @k)"),
    ['N'] = PHRASES("m", "(m + @I)", "(@v * 1.255)", "(m * m)", "(m / @v)", "@I"),
    ['T'] = PHRASES("s", "'x'", "w", "r.note", "(s || @k)", "left(s || w, 9)", "twice(w)",
                    "m::text", "format('%s:%L', @k, w)", "list::text", "r::text", "found::text"),
    ['B'] = PHRASES("(a > b)", "found", "(@I < @I)", "(@v = @k)", "(@v is null)", "(not @B)",
                    "(@v = any (list))", "exists (select from t where id = @k)", "(@T > 'm')"),
    ['e'] = PHRASES("others", "others", "division_by_zero", "unique_violation or check_violation",
                    "data_exception", "sqlstate 'U0001'", "raise_exception", "no_data_found",
                    "integrity_constraint_violation"),
    ['h'] = PHRASES("s := sqlstate;", "raise notice 'caught %', sqlstate;\n@S", "@S", "raise;",
                    "get stacked diagnostics s = returned_sqlstate;\n@S"),
    ['j'] = PHRASES("", "", "exit when @B;\n", "continue when @B;\n",
                    "if @B then exit body; end if;\n"),
    ['L'] = PHRASES("@S", "@S\n@S", "@S\n@S\n@S"),
    ['W'] = PHRASES(
        "insert into t values (@k, @k, w);", "update t set n = n + 1 where id = @k;",
        "update t set n = n - 3, note = w where n > @k;", "delete from t where id = @k;",
        "insert into t values (@k, 1) on conflict (id) do update set n = t.n + 1"
        " returning n into i;",
        "update t set n = @k where id = @k returning * into r;",
        "delete from t where n > @k returning id into i;",
        "execute 'update t set n = n + $1 where id = $2' using @d, @v;", "call bump(@k, i);"),
    ['R'] = PHRASES(
        "select n into i from t where id = @k;",
        "select * into r from t where id >= @k order by id;",
        "select id, note into strict i, s from t where n = @k;",
        "select sum(n) / 3.0, count(*) into m, i from t;", "perform from t where n > @k;",
        "execute format('select %s + $1', @d) into i using @v;", "get diagnostics i = row_count;"),
    ['S'] = PHRASES(
        "i := @I;",
        "i := @N;",
        "m := @N;",
        "s := @T;",
        "w := @T;",
        "r.n := @I;", "@W", "@W", "@W", "@R", "@R", "list := list || @v;", "list[1] := @I;",
        "raise notice '% and %', @I, @T;", "@C", "@C", "if @B then\n@L\nend if;",
        "if @B then\n@L\nelsif @B then\n@S\nelse\n@L\nend if;",
        "case @v when 1, 2 then\n@S\nwhen 3, 0, 4 then\n@S\nend case;",
        "case when @B then\n@S\nelse\n@S\nend case;",
        "for x in @k % 2 .. @k % 4 loop\ni := i + x;\n@j@L\nend loop;",
        "for x in reverse 5 .. 1 by 2 loop\n@j@L\ns := s || x;\nend loop;",
        "declare fuel int := 3; begin while fuel > 0 loop\nfuel := fuel - 1;\n@j@L\nend loop; end;",
        "for r in select * from t order by id limit 3 loop\n@j@L\nend loop;",
        "declare q record; begin for q in execute 'select id from t order by 1 limit 2' loop\n"
        "i := q.id;\n@j@S\nend loop; end;",
        "foreach i in array list[1:2] loop\n@j@S\nend loop;",
        "declare c cursor (low int) for select id from t where id > low order by id; begin\n"
        "open c(@k);\nfetch c into i;\n@W\nfetch c into b;\nclose c; end;",
        "declare i int := @k; s text := 'inner'; begin\n@L\nend;",
        "begin\n@L\n@W\nexception when @e then\n@h\nend;",
        "begin\n@W\n@L\nexception when @e then\n@h\nwhen others then\n@h\nend;",
        "if @B then raise exception 'stop at %', @k using errcode = 'U0001'; end if;",
        "assert @B or a <> 1;", "if @B then\n@X\nend if;"),
};

/* A shape of function. `calls` are its phrases for @C, and `returns` those for @X. */
static const struct shape {
    const char *head, *use;
    const char *const *calls, *const *returns;
} shapes[] = {
    {"f0(a int, b int) returns int", "select f0(@a, @a)", PHRASES("null;"), PHRASES("return @I;")},
    {"f1(a int, b int default 2, out o text, out p numeric)", "select * from f1(@a)",
     PHRASES("o := @T;", "p := @N;"), PHRASES("o := s; return;")},
    {"f2(a int, b int) returns setof t", "select * from f2(@a, @a)",
     PHRASES("return next r;", "return query select * from t where n > @k order by id;"),
     PHRASES("return next r; return;")},
    {"f3(a int, b int) returns table (o int, p text)", "select * from f3(b => @a, a => @a)",
     PHRASES("o := f0(@k, @k); return next;", "select * into p, m from f1(@k, @k); return next;",
             "return query select id, note from f2(@k, @k);"),
     PHRASES("return next; return;")},
    {"f4(a int, b int) returns text", "select x, f4(x, @a) from generate_series(1, 2) x",
     PHRASES("i := f0(@k, @k);", "perform f1(@k);", "select count(*) into i from f2(@k, @k);"),
     PHRASES("return @T;")},
};

static const char setup[] =
    "create table t (id int primary key, n int check (n between -5 and 50), note text);"
    "create function twice(x int, by int default 2) returns int immutable return x % 1000 * by;"
    "create function twice(x text) returns text language sql strict as 'select x || x';"
    "create function counted() returns int language sql as 'select count(*)::int from t';"
    "create function total(variadic terms int[]) returns int language plpgsql immutable as"
    " 'declare sum int := 0; x int; begin foreach x in array terms loop sum := sum + x % 100;"
    " end loop; return sum; end';"
    "create procedure bump(which int, inout was int) language sql as"
    " 'update t set n = n + 1 where id = which; select max(n) from t'";

static const char body[] =
    "<<top>> declare i int := 1; m numeric(6, 2) := 1.5; s text := 's'; w varchar(5) := 'w';\n"
    "list int[] := array[a, 2]; r t%rowtype;\nbegin\nr := row(5, 6, 'r');\n<<body>> "
    "begin\n@L\n@L\n@C\nend;\n"
    "raise notice '% % % % % % %', i, m, s, w, list, r, found;\n@X\nend";

typedef struct side {
    PGconn *conn;
    buffer heard;
} side;

typedef struct pair {
    arena *memory;
    uint64_t seed, state;
    side ours, theirs;
    const struct shape *shape;
    buffer script;
} pair;

static void expand(pair *self, const char *phrase, int depth, buffer *out)
{
    for (const char *at = phrase; *at; at++) {
        if (*at != '@') {
            buffer_append(out, at, 1);
            continue;
        }
        unsigned char letter = (unsigned char)*++at;
        const char *const *phrases = letter == 'C'   ? self->shape->calls
                                     : letter == 'X' ? self->shape->returns
                                     : letter == 'a'
                                         ? PHRASES("1", "2", "3", "0", "4", "-1", "null")
                                         : grammar[letter];
        size_t count = 1;

        while (depth < MAX_DEPTH && phrases[count]) count++;
        self->state = self->state * 6364136223846793005U + 1442695040888963407U;
        expand(self, phrases[(self->state >> 33) % count], depth + 1, out);
    }
}

static const char *expanded(pair *self, const char *phrase)
{
    buffer out = {.memory = self->memory};

    expand(self, phrase, 0, &out);
    return buffer_string(&out);
}

static void hear(void *heard, const PGresult *notice)
{
    buffer_printf(heard, "notice: %s\n", PQresultErrorField(notice, PG_DIAG_MESSAGE_PRIMARY));
}

/* Of its context, only the innermost line of a random function. */
static void add_error(buffer *out, const PGresult *result)
{
    const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
    const char *place = context ? strstr(context, "(integer,integer) line") : NULL;

    buffer_printf(out, "error %s in %.*s\n", PQresultErrorField(result, PG_DIAG_SQLSTATE),
                  place ? (int)strcspn(place, "\n") : 0, place ? place : "");
}

static const char *outcome_of(arena *memory, side *self, const char *sql)
{
    self->heard = (buffer){.memory = memory};
    PGresult *result = PQexec(self->conn, sql);

    if (PQresultStatus(result) == PGRES_FATAL_ERROR) add_error(&self->heard, result);
    for (int row = 0; row < PQntuples(result); row++)
        for (int i = 0; i < PQnfields(result); i++)
            buffer_printf(&self->heard, "%s%c",
                          PQgetisnull(result, row, i) ? "null" : PQgetvalue(result, row, i),
                          i + 1 < PQnfields(result) ? '|' : '\n');
    PQclear(result);
    return buffer_string(&self->heard);
}

/* Returns whether the statement has succeeded. */
static bool compare(pair *self, const char *sql)
{
    const char *ours = outcome_of(self->memory, &self->ours, sql);
    const char *theirs = outcome_of(self->memory, &self->theirs, sql);

    buffer_printf(&self->script, "%s;\n", sql);
    if (strcmp(ours, theirs) != 0) {
        fprintf(stderr, "%s---- Tenon\n%s%s---- PostgreSQL\n%s%s", self->script.data, ours,
                PQerrorMessage(self->ours.conn), theirs, PQerrorMessage(self->theirs.conn));
        fail_msg("seed %" PRIu64 " differs", self->seed);
    }
    return !*PQerrorMessage(self->ours.conn);
}

static size_t try_function(pair *self)
{
    size_t successes = 0;

    assert_true(
        compare(self, arena_format(self->memory, "create function %s language plpgsql as $$%s$$",
                                   self->shape->head, expanded(self, body))));
    assert_true(compare(
        self, "delete from t; insert into t values (1, 1, 'a'), (2, 4, null), (7, 4, 'c')"));
    for (int i = 0; i < CALLS; i++) {
        successes += compare(self, expanded(self, self->shape->use));
        assert_true(compare(self, "select * from t order by id"));
    }
    return successes;
}

static size_t run_seed(PGconn *cluster, uint64_t seed)
{
    served tenon = served_start((tenon_server_options){0});
    pair self = {arena_create(), seed, seed, .ours.conn = served_connect(&tenon),
                 .theirs.conn = cluster};
    size_t successes = 0;

    self.script.memory = self.memory;
    PQsetNoticeReceiver(self.ours.conn, hear, &self.ours.heard);
    PQsetNoticeReceiver(cluster, hear, &self.theirs.heard);
    assert_true(compare(
        &self, arena_format(self.memory, "create schema s%" PRIu64 "; set search_path = s%" PRIu64,
                            seed, seed)));
    assert_true(compare(&self, setup));
    for (self.shape = shapes; self.shape < shapes + COUNT_OF(shapes); self.shape++)
        successes += try_function(&self);
    PQfinish(self.ours.conn);
    arena_destroy(self.memory);
    served_stop(&tenon);
    return successes;
}

static void random_functions_agree_with_postgresql(void **state)
{
    uint64_t seeds = trial_seed_count(SEEDS), successes = 0;

    (void)state;
    cluster_start(NULL);
    PGconn *cluster = cluster_connect();

    for (uint64_t i = 0; i < seeds; i++) successes += run_seed(cluster, trial_first_seed() + i);
    assert_true(successes >= seeds * COUNT_OF(shapes) * CALLS / 5);
    PQfinish(cluster);
    cluster_stop();
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_functions_agree_with_postgresql)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
