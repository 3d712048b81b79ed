/*
 * Threads write at random while subscriptions to random queries start, share plans and end. At each
 * commit that their subscriber hears of, every one of them must have the rows of its query.
 */
#include "runtime/mvcc/transaction/transaction.h"
#include "tests/runtime/seeded.h"
#include "tests/support/trial.h"

#include <ctype.h>
#include <stdio.h>

enum { WRITERS = 2, TRANSACTIONS = 20, FILLING_STEPS = 12, RANDOM_QUERIES = 6, KEYS = 4 };

typedef struct follower {
    const char *sql;
    tenon_subscription *subscription;
    string_list rows;
    bool has_rows;
} follower;

/* What a follower had when its subscriber had heard all of one commit. */
typedef struct sighting {
    const char *sql;
    uint64_t clock;
    string_list rows;
} sighting;

typedef struct scene {
    trial tenon;
    arena *memory;
    tenon_subscriber *subscriber;
    LIST(follower *) followers;
    LIST(sighting) sightings;
    uint64_t clock;
} scene;

typedef struct writer {
    const scene *all;
    pthread_t thread;
    string_list script;
} writer;

static struct {
    uint64_t subscriptions, changes, comparisons;
} totals;

/* ---- Following ---- */

static const char *text_of_row(arena *memory, const tenon_notification *news,
                               const tenon_value *values)
{
    buffer row = {.memory = memory};

    for (size_t i = 0; i < news->column_count; i++) {
        size_t size = tenon_value_format(news->columns[i].type, &values[i], NULL, 0) + 1;
        char *text = arena_alloc(memory, size);

        tenon_value_format(news->columns[i].type, &values[i], text, size);
        outcome_add_field(&row, values[i].null ? NULL : text, news->columns[i].type.kind);
    }
    return buffer_string(&row);
}

static void remove_row(scene *self, follower *one, const char *row)
{
    LIST_EACH (known, one->rows)
        if (strcmp(known, row) == 0) {
            one->rows.items[known_at] = one->rows.items[--one->rows.count];
            return;
        }
    trial_fail(&self->tenon, "%s\nis told to remove a row that it lacks: %s", one->sql, row);
}

static bool is_about_data(const tenon_error *error)
{
    return !strncmp(error->sqlstate, "22", 2) || !strncmp(error->sqlstate, "21", 2);
}

static void apply(scene *self, follower *one, const tenon_notification *news)
{
    one->has_rows = !news->error;
    if (news->error && !is_about_data(news->error))
        trial_fail(&self->tenon, "%s\nends with: %s", one->sql, news->error->message);
    if (news->kind != TENON_NOTIFY_CHANGE) one->rows.count = 0;
    totals.changes += news->kind == TENON_NOTIFY_CHANGE;
    for (size_t i = 0; i < news->removed_count; i++)
        remove_row(self, one,
                   text_of_row(self->memory, news, news->removed + i * news->column_count));
    for (size_t i = 0; i < news->added_count; i++)
        LIST_PUSH(self->memory, one->rows,
                  text_of_row(self->memory, news, news->added + i * news->column_count));
}

static void take_sightings(scene *self, uint64_t clock)
{
    LIST_EACH (one, self->followers) {
        sighting seen = {one->sql, .clock = clock};

        if (!one->has_rows) continue;
        LIST_EACH (row, one->rows) LIST_PUSH(self->memory, seen.rows, row);
        LIST_PUSH(self->memory, self->sightings, seen);
    }
}

static void catch_up(scene *self)
{
    for (const tenon_notification *news; (news = tenon_subscriber_next(self->subscriber, 0));) {
        assert_true(news->clock >= self->clock);
        self->clock = news->clock;
        apply(self, news->context, news);
        if (news->last) take_sightings(self, news->clock);
    }
}

static void follow(scene *self, const char *sql, uint64_t backlog_rows)
{
    follower *one = ARENA_MAKE(self->memory, follower, .sql = sql);
    tenon_subscribe_options options = {
        .context = one, .backlog_rows = backlog_rows, .subscriber = self->subscriber};
    tenon_error error;

    if (tenon_jit_subscribe(self->tenon.jit, self->tenon.db, sql, NULL, 0, &options,
                            &one->subscription, &error) == TENON_OK) {
        LIST_PUSH(self->memory, self->followers, one);
        totals.subscriptions++;
    } else if (!is_about_data(&error)) {
        trial_fail(&self->tenon, "%s\nis refused: %s", sql, error.message);
    }
}

static void end_one(scene *self)
{
    follower *one = self->followers.items[random_below(self->tenon.random, self->followers.count)];

    tenon_unsubscribe(one->subscription);
    one->subscription = NULL;
    one->has_rows = false;
}

/* ---- Writing and checking ---- */

static void *write_script(void *context)
{
    const writer *self = context;
    tenon_connection *conn;

    tenon_connect(self->all->tenon.db, &conn);
    LIST_EACH (sql, self->script) tenon_jit_query(self->all->tenon.jit, conn, sql, NULL, 0, NULL);
    tenon_disconnect(conn);
    return NULL;
}

typedef const char *write_maker(generator *random);

static void start_writer(scene *self, writer *one, write_maker *make)
{
    generator *random = self->tenon.random;

    *one = (writer){.all = self};
    for (size_t i = 0; i < TRANSACTIONS; i++) {
        LIST_PUSH(self->memory, one->script, "begin");
        for (size_t steps = 1 + random_below(random, 3); steps--;)
            LIST_PUSH(self->memory, one->script, make(random));
        LIST_PUSH(self->memory, one->script, random_chance(random, 90) ? "commit" : "rollback");
    }
    LIST_EACH (sql, one->script) buffer_printf(&self->tenon.script, "%s;\n", sql);
    assert_int_equal(pthread_create(&one->thread, NULL, write_script, one), 0);
}

/* Maintenance need not meet a row on which the query's own plan fails. */
static void check_sightings(scene *self, tenon_connection *reader)
{
    LIST_EACH (seen, self->sightings) {
        reader->snapshot = seen.clock | TENON_DELETED;
        reader->serial++;
        outcome expected = trial_read(&self->tenon, reader, seen.sql);

        if (*expected.sqlstate) continue;
        trial_expect(&self->tenon, seen.sql, (outcome){"", "", seen.rows.count, seen.rows},
                     expected, false);
        totals.comparisons++;
    }
}

/* Half of the queries start among the commits. `reader` keeps every version for the check. */
static void play(scene *self, const string_list *queries, write_maker *make)
{
    uint64_t backlog_rows = self->tenon.seed % 4 ? 0 : 8;
    tenon_connection *reader;
    writer writers[WRITERS];

    assert_int_equal(tenon_connect(self->tenon.db, &reader), TENON_OK);
    assert_int_equal(transaction_start_reading(connection_of(reader)), TENON_OK);
    assert_int_equal(tenon_subscriber_open(self->tenon.db, NULL, &self->subscriber, NULL),
                     TENON_OK);
    for (size_t late = 0; late < 2; late++) {
        for (size_t i = 0; late && i < WRITERS; i++) start_writer(self, &writers[i], make);
        LIST_EACH (sql, *queries)
            if (sql_at % 2 == late) follow(self, sql, backlog_rows);
    }
    if (self->followers.count) end_one(self);
    for (size_t i = 0; i < WRITERS; i++)
        while (pthread_tryjoin_np(writers[i].thread, NULL) != 0) {
            catch_up(self);
            platform_sleep_ns(1000000);
        }
    catch_up(self);
    take_sightings(self, self->tenon.db->clock.value);
    tenon_subscriber_close(self->subscriber);
    assert_int_equal(self->tenon.db->hooks.subscribers.count, 0);
    assert_int_equal(self->tenon.db->garbage.oldest_note.value, UINT64_MAX);
    check_sightings(self, reader);
}

static void fill(scene *self, write_maker *make, size_t steps)
{
    tenon_connection *conn;

    assert_int_equal(tenon_connect(self->tenon.db, &conn), TENON_OK);
    while (steps--) {
        const char *sql = make(self->tenon.random);

        buffer_printf(&self->tenon.script, "%s;\n", sql);
        trial_run(&self->tenon, self->memory, conn, sql);
    }
}

static const tenon_jit_options OPTIONS = {.mode = TENON_JIT_TCC};

/* ---- Random schemas and queries ---- */

static const char *any_insert(generator *random)
{
    return generate_insert(random).sql;
}

static const char *any_write(generator *random)
{
    return generate_write(random).sql;
}

/* The same query but for the digits that it compares with, so that it may share a plan. */
static const char *with_other_literals(generator *self, const char *sql)
{
    char *other = TEXT("%s", sql);

    for (char *at = other; (at = strstr(at, "= ")); at++)
        if (isdigit((unsigned char)at[2])) at[2] = (char)('0' + random_below(self, KEYS));
    return other;
}

static string_list random_queries(generator *self)
{
    string_list queries = {0};

    for (size_t i = 0; i < RANDOM_QUERIES; i++) {
        random_columns outputs = random_outputs(self);

        self->in_view = i > 0;
        const char *sql = i ? random_query(self, NULL, &outputs, 1 + random_chance(self, 30))
                            : generate_read(self).sql;

        LIST_PUSH(self->memory, queries, sql);
        LIST_PUSH(self->memory, queries, with_other_literals(self, sql));
    }
    self->in_view = false;
    return queries;
}

static void random_queries_have_their_rows_at_every_commit(void **state)
{
    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(4); i++) {
        scene self = {0};

        if (trial_open(&self.tenon, trial_first_seed() + i, &OPTIONS)) {
            string_list queries = random_queries(self.tenon.random);

            self.memory = self.tenon.memory;
            fill(&self, any_insert, FILLING_STEPS);
            play(&self, &queries, any_write);
        }
        bool failed = self.tenon.failed;

        trial_close(&self.tenon);
        assert_false(failed);
    }
}

/* ---- The shapes that share most, each for several keys ---- */

static const char SHOP[] =
    "table 'customer' { integer 'id' :primary_key(), integer 'region', text 'name' }\n"
    "table 'orders' { integer 'id' :primary_key(), integer 'customer', text 'state' }\n"
    "table 'line' { integer 'o' :not_null(), integer 'n' :not_null(), integer 'qty',\n"
    "  primary_key { 'o', 'n' } }\n"
    "view 'spent' { 'select customer, count(*) as n, max(state) as s from orders group by 1',\n"
    "  stored = false }\n"
    "view 'sizes' 'select o, sum(qty) as qty from line group by o'\n";

/* Each # becomes a key. */
static const char *const SHAPES[] = {
    "select o.id, sum(l.qty) from orders o join line l on l.o = o.id where o.customer = # group by "
    "1",
    "select count(*), min(qty) from customer c join orders o on o.customer = c.id "
    "join line l on l.o = o.id where c.region = # and l.qty > #",
    "select o.id, (select jsonb_agg(jsonb_build_object('n', n, 'q', qty) order by n) from line "
    "where line.o = o.id) from orders o where o.customer = #",
    "select c.name, (select jsonb_agg(jsonb_build_array(o.id, (select sum(qty) from line "
    "where line.o = o.id)) order by o.id) from orders o where o.customer = c.id) "
    "from customer c where c.id = #",
    "select customer, sum(qty) from orders o join line on line.o = o.id group by 1 "
    "order by 2 desc, 1 limit # offset #",
    "select id, state from orders where customer = # order by state nulls first, id limit 2 offset "
    "#",
    "select * from spent where customer = #",
    "select c.id, s.n from customer c left join spent s on s.customer = c.id where c.region = #",
    "select o.id, s.qty from orders o left join sizes s on s.o = o.id where o.customer in (#, #)",
    "select c.id, o.id from customer c left join lateral (select id from orders "
    "where customer = c.id order by id desc limit 2) o on true where c.region = #",
    "select id from orders o where customer = # and not exists (select from line "
    "where line.o = o.id and qty > #)",
    "select id from customer where region = # and id not in (select customer from orders)",
    "select a.id, b.id from orders a join orders b on a.customer = b.customer where a.id = #",
    "select o, n from line where qty > (select avg(qty) from line where n = #) and o % 4 = #",
    "select id from customer where lower(name) = 'n#'",
    "select * from (select id, row_number() over (partition by state order by id) r from orders "
    "where customer = #) x where r <= 2",
    "select o.id from orders o join line l on l.o = o.id and 6 / l.qty > # where o.customer = #",
    "select o.id, (select sum(6 / qty) from line where line.o = o.id + 0) from orders o "
    "where o.customer = #",
    "select id, rank() over (order by state) from orders where customer = #",
    "select c.id, count(*) over () from customer c left join orders o on o.customer = c.id "
    "where coalesce(o.id, 0) = #",
    "select customer from orders where id = # union select region from customer where id = #",
};

static const char *with_keys(generator *self, const char *pattern)
{
    char *sql = TEXT("%s", pattern);

    for (char *at = sql; *at; at++)
        if (*at == '#' || *at == '@')
            *at = (char)('0' + random_below(self, *at == '#' ? KEYS : 2 * KEYS));
    return sql;
}

static const char *shop_write(generator *self)
{
    return with_keys(
        self,
        ONE_OF("insert into customer values (#, #, 'N#') on conflict do nothing",
               "insert into orders values (@, #, 's#'), (@, #, null) on conflict do nothing",
               "insert into line values (@, #, @), (@, #, @), (@, #, 1) on conflict do nothing",
               "update customer set region = #, name = 'n#' where id = #",
               "update orders set customer = nullif(#, #) where id = @",
               "update orders set state = 's#' where customer = #",
               "update orders set id = @ where id = @", "update line set qty = @ where o = @",
               "update line set o = @ where o = @ and n = #", "delete from customer where id = #",
               "delete from orders where id = @", "delete from line where o = @ and n <= #"));
}

static void subscriptions_that_share_a_plan_each_have_their_own_rows(void **state)
{
    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(2); i++) {
        uint64_t seed = trial_first_seed() + i;
        generator *random = generator_create(seed);
        scene self = {.memory = random->memory};
        string_list queries = {0};

        random->lua = (buffer){.memory = random->memory};
        buffer_printf(&random->lua, "%s", SHOP);
        assert_true(trial_open_schema(&self.tenon, seed, random, &OPTIONS));
        for (size_t at = 0; at < 4 * COUNT_OF(SHAPES); at++)
            LIST_PUSH(self.memory, queries, with_keys(random, SHAPES[at / 4]));
        fill(&self, shop_write, 3 * (size_t)FILLING_STEPS);
        play(&self, &queries, shop_write);
        bool failed = self.tenon.failed;

        trial_close(&self.tenon);
        assert_false(failed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(subscriptions_that_share_a_plan_each_have_their_own_rows),
        cmocka_unit_test(random_queries_have_their_rows_at_every_commit),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);

    printf("%lu subscriptions, %lu changes, %lu comparisons\n", (unsigned long)totals.subscriptions,
           (unsigned long)totals.changes, (unsigned long)totals.comparisons);
    return failures;
}
