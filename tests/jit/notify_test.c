/* Subscriptions, to the tables and views of code compiled ahead of time, and to queries. */
#include "jit/include/tenon_jit.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "tests/jit/scratch.h"
#include "tests/runtime/planned.h"

#include "notify_plans.h"

#include <poll.h>
#include <semaphore.h>

#define OK(call) assert_int_equal(call, TENON_OK)
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;
static tenon_subscription *subscription;
static tenon_error error;

static void open_database(const tenon_options *options)
{
    tenon_close(db);
    OK(tenon_open(tenon_jit_program(jit), options, &db, NULL));
    OK(tenon_connect(db, &conn));
}

static int set_up(void **state)
{
    make_scratch(state);
    OK(tenon_jit_attach(&notify_plans_program, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit,
                        NULL));
    open_database(NULL);
    return 0;
}

static int tear_down(void **state)
{
    tenon_close(db);
    db = NULL;
    tenon_jit_close(jit);
    return remove_scratch(state);
}

static void run(const char *sql)
{
    if (tenon_jit_query(jit, conn, sql, NULL, 0, NULL))
        fail_msg("%s", tenon_last_error(conn)->message);
}

static void watch(const char *sql)
{
    OK(tenon_jit_subscribe(jit, db, sql, NULL, 0, NULL, &subscription, NULL));
}

enum { ROW_TEXT = 160 };

static void spell_value(char row[ROW_TEXT], tenon_type type, const tenon_value *value)
{
    size_t used = strlen(row);

    row[used++] = value->null ? '?' : '|';
    tenon_value_format(type, value, row + used, ROW_TEXT - used);
}

static void spell_row(char row[ROW_TEXT], const tenon_notification *news, size_t number)
{
    const tenon_value *values =
        number < news->removed_count
            ? news->removed + number * news->column_count
            : news->added + (number - news->removed_count) * news->column_count;

    row[0] = '\0';
    for (size_t i = 0; i < news->column_count; i++)
        spell_value(row, news->columns[i].type, &values[i]);
}

static const char *next_text(void)
{
    static const char *const kinds[] = {"", "start", "change", "restart", "failed"};
    static char text[1024];
    const tenon_notification *news = tenon_subscription_next(subscription, 0);
    FILE *out = fmemopen(text, sizeof text, "w");

    fputs(news ? kinds[news->kind] : "nothing", out);
    for (size_t i = 0; news && i < news->removed_count + news->added_count; i++) {
        char row[ROW_TEXT];

        spell_row(row, news, i);
        fprintf(out, " %c%s", i < news->removed_count ? '-' : '+', row);
    }
    fclose(out);
    return text;
}

static bool is_readable(void)
{
    return poll(&(struct pollfd){tenon_subscription_descriptor(subscription), POLLIN, 0}, 1, 0) ==
           1;
}

/* Unsubscribing cancels the connection that the next one gets. */
static void a_subscription_may_follow_another(void **state)
{
    (void)state;
    run("insert into visit select * from generate_series(1, 100)");
    for (int i = 0; i < 2; i++) {
        OK(tenon_subscribe(db, "visit", NULL, &subscription, NULL));
        assert_int_equal(tenon_subscription_next(subscription, 0)->added_count, 100);
        tenon_unsubscribe(subscription);
    }
}

static void a_view_is_seen_as_users_see_it(void **state)
{
    (void)state;
    for (int from_source = 0; from_source < 2; from_source++) {
        run("insert into shop values (1, 'x')");
        OK(tenon_subscribe(db, "busy", NULL, &subscription, NULL));
        assert_true(is_readable());
        assert_string_equal(next_text(), "start");
        run("insert into sale values (1, 1, 1)");
        assert_string_equal(next_text(), "nothing");
        run("insert into visit values (1)");
        assert_false(is_readable());
        run("insert into sale values (2, 1, 2)");
        run("begin"), run("delete from sale"), run("rollback");
        run("update sale set amount = 3 - amount");
        run("delete from shop");
        assert_true(is_readable());
        assert_int_equal(strncmp(next_text(), "change +|1|1.50", 15), 0);
        assert_int_equal(strncmp(next_text(), "change -|1|1.50", 15), 0);
        assert_string_equal(next_text(), "nothing");
        assert_false(is_readable());

        tenon_close(db);
        db = NULL;
        tenon_jit_close(jit);
        OK(tenon_jit_open((const char *[]){"tests/jit/notify.lua"}, 1, NULL, &jit, NULL, NULL));
        open_database(NULL);
    }
}

static void a_query_keeps_its_own_arguments(void **state)
{
    char note[] = "yes";
    tenon_value argument = {.as.text = {note, 3}};

    (void)state;
    OK(tenon_jit_subscribe(jit, db, "select shop from sale where note = $1", &argument, 1, NULL,
                           &subscription, NULL));
    note[0] = 'n';
    run("insert into shop values (1, 'x')");
    run("insert into sale values (1, 1, 1, 'yes'), (2, 1, 1, 'yes'), (3, 1, 1, 'nes')");
    assert_string_equal(next_text(), "start");
    assert_string_equal(next_text(), "change +|1 +|1");
}

static bool is_maintained(const char *sql)
{
    char explain[200];
    tenon_jit_result *result;

    snprintf(explain, sizeof explain, "explain (live) %s", sql);
    OK(tenon_jit_query(jit, conn, explain, NULL, 0, &result));
    bool is_so = !strncmp(tenon_jit_result_value(result, 0, 0).as.text.data, "maintained", 10);

    tenon_jit_result_free(result);
    return is_so;
}

static void a_list_of_keys_is_followed_row_by_row(void **state)
{
    static const char *const queries[] = {"select id from sale where id in (1, 3, 1, null)",
                                          "select id from sale where id = 1 or id = 3",
                                          "select id from sale where shop in (1, 3)"};

    (void)state;
    run("insert into shop values (1, 'x'), (2, 'y')");
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        watch(queries[i]);
        assert_true(is_maintained(queries[i]));
        assert_string_equal(next_text(), "start");
        run("insert into sale values (1, 1), (2, 2)");
        assert_string_equal(next_text(), "change +|1");
        run("update sale set id = 3 where id = 1");
        assert_string_equal(next_text(), "change -|1 +|3");
        run("delete from sale");
        assert_string_equal(next_text(), "change -|3");
    }
    assert_false(is_maintained("select rank() over (order by amount) from sale"));
}

static void a_subscription_fails_only_where_its_query_does(void **state)
{
    (void)state;
    watch("select id from sale where 1 / amount > 0 and id = 1");
    assert_string_equal(next_text(), "start");
    run("insert into shop values (1, 'x')");
    run("insert into sale values (1, 1, 1), (2, 1, 0)");
    assert_string_equal(next_text(), "change +|1");
    run("update sale set amount = 0");
    assert_int_equal(tenon_subscription_next(subscription, -1)->error->status,
                     TENON_DIVISION_BY_ZERO);
    assert_string_equal(next_text(), "failed");
}

static void a_slow_subscriber_starts_again_and_holds_nothing_back(void **state)
{
    (void)state;
    for (int rolls_back = 0; rolls_back < 2; rolls_back++) {
        open_database(NULL);
        OK(tenon_subscribe(db, "shop", &(tenon_subscribe_options){.backlog_rows = 10},
                           &subscription, NULL));
        assert_string_equal(next_text(), "start");
        run("insert into shop values (1, 'x')");
        for (int i = 0; i <= 10; i++) {
            assert_int_not_equal(db->garbage.oldest_note.value, UINT64_MAX);
            run("begin"), run("insert into visit values (1)"),
                run(rolls_back ? "rollback" : "commit");
        }
        assert_int_equal(db->garbage.oldest_note.value, UINT64_MAX);
        run("update shop set town = 'y'");
        assert_string_equal(next_text(), "restart +|1|y   ?");
        run("delete from shop");
        assert_string_equal(next_text(), "change -|1|y   ?");
    }
}

static void nothing_is_told_before_it_is_durable(void **state)
{
    (void)state;
    open_database(
        &(tenon_options){.path = in_scratch("", "db"), .durability = TENON_DURABILITY_OFF});
    for (int i = 0; i < 2; i++) {
        run("insert into visit values (1)");
        assert_true(tenon_durable_position(db) < tenon_commit_position(conn));
        if (!i) watch("select count(*) from visit");
        assert_int_equal(tenon_subscription_next(subscription, 0)->position,
                         tenon_commit_position(conn));
        assert_true(tenon_durable_position(db) >= tenon_commit_position(conn));
    }
}

/* The second subscriber's news puts the commit in the queue of the first one's plan. */
static void a_start_on_a_plan_with_a_backlog_has_its_position(void **state)
{
    (void)state;
    open_database(
        &(tenon_options){.path = in_scratch("", "db"), .durability = TENON_DURABILITY_OFF});
    watch("select count(*) from visit");
    watch("select sum(shop) from visit");
    assert_string_equal(next_text(), "start +?");
    run("insert into visit values (1)");
    assert_string_equal(next_text(), "change -? +|1");
    watch("select count(*) from visit");
    assert_int_equal(tenon_subscription_next(subscription, 0)->position,
                     tenon_commit_position(conn));
}

static tenon_connection *laggard;

static void let_laggard_post(unsigned turns)
{
    if (turns > 10) connection_of(laggard)->shared.commit_stamp = 0;
}

static void nothing_is_told_while_an_earlier_commit_may_post(void **state)
{
    (void)state;
    OK(tenon_connect(db, &laggard));
    watch("select count(*) from visit");
    assert_string_equal(next_text(), "start +|0");
    uint64_t earlier = atomic_fetch_add(&db->clock.value, 2) + 2;
    run("insert into visit values (1)");

    connection_of(laggard)->shared.commit_stamp = earlier;
    platform_hooks.on_spin = let_laggard_post;
    const char *told = next_text();
    platform_hooks.on_spin = NULL;
    assert_string_equal(told, "change -|0 +|1");
    assert_int_equal(connection_of(laggard)->shared.commit_stamp, 0);
}

static void unsubscribe_at_once(void *context, const tenon_notification *news)
{
    assert_int_equal(news->kind, TENON_NOTIFY_START);
    tenon_unsubscribe(subscription);
    sem_post(context);
}

static void a_callback_may_unsubscribe(void **state)
{
    static sem_t done;

    (void)state;
    sem_init(&done, 0, 0);
    for (int i = 0; i < 3; i++) {
        OK(tenon_subscribe(
            db, "visit",
            &(tenon_subscribe_options){.notify = unsubscribe_at_once, .context = &done},
            &subscription, NULL));
        run("insert into visit values (1)");
        sem_wait(&done);
    }
    assert_int_equal(db->hooks.subscribers.count, 0);
}

static void mistakes_are_refused(void **state)
{
    static const char *const refused[] = {
        "begin",           "show locks",   "delete from sale",
        "call open(1, 2)", "select now()", "select * from sale for update"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_int_equal(
            tenon_jit_subscribe(jit, db, refused[i], NULL, 0, NULL, &subscription, &error),
            TENON_FEATURE_NOT_SUPPORTED);
    assert_int_equal(
        tenon_jit_subscribe(jit, db, "select $1::int", NULL, 0, NULL, &subscription, NULL),
        TENON_UNDEFINED_PARAMETER);
    assert_int_equal(tenon_jit_subscribe(jit, db, "select $1::text",
                                         &(tenon_value){.as.text = {"\xff", 1}}, 1, NULL,
                                         &subscription, NULL),
                     TENON_CHARACTER_NOT_IN_REPERTOIRE);
    assert_int_equal(
        tenon_jit_subscribe(jit, db, "select 1 / 0", NULL, 0, NULL, &subscription, NULL),
        TENON_DIVISION_BY_ZERO);
    assert_int_equal(tenon_subscribe(db, "nothing", NULL, &subscription, NULL),
                     TENON_UNDEFINED_TABLE);
    assert_null(subscription);
}

/* ---- Threads write at random, and each subscriber must have its query's rows at every stamp ----
 */

#if defined(PLATFORM_ADDRESS_SANITIZER) || defined(PLATFORM_THREAD_SANITIZER)
enum { TRANSACTIONS = 120 };
#else
enum { TRANSACTIONS = 400 };
#endif
enum { WRITERS = 3, MOST_STATES = WRITERS * TRANSACTIONS + 2 };

static const struct {
    const char *name, *sql;
} subjects[] = {
    {"sale", "select * from sale"},
    {"shop", "select * from shop"},
    {"visit", "select * from visit"},
    {"busy", "select shop, avg(amount), count(*) * 2 from sale group by shop having count(*) > 1"},
    {"towns", "select h.town, h.code, s.note from shop h left join sale s on s.shop = h.id"},
    {"top", "select max(amount), count(distinct note) from sale"},
    {NULL, "select note, amount + 1 from sale where shop in (1, $1) order by id"},
    {NULL, "select mean from busy where shop <> $1"},
    {NULL,
     "select town, sum(amount) from shop h join sale on shop = h.id where h.id <= $1 group by 1"},
    {NULL, "select shop from visit except select shop from sale where amount > $1::int"},
    {NULL, "select id from sale order by amount, id limit $1"},
    {NULL, "select distinct on (shop) id from sale where shop <> $1 order by shop, amount, id"},
};

/* A multiset of rows is known by the sum of their hashes. */
typedef struct subscriber {
    tenon_subscription *subscription;
    uint64_t sum;
    size_t count;
    struct {
        uint64_t clock, sum;
        tenon_notification_kind kind;
    } states[MOST_STATES];
} subscriber;

static uint64_t hash_of(const char *row)
{
    uint64_t hash = 1;

    for (; *row; row++) hash = seeded_below(&(uint64_t){hash + (unsigned char)*row}, UINT64_MAX);
    return hash;
}

static void apply(void *context, const tenon_notification *news)
{
    subscriber *self = context;

    if (news->kind != TENON_NOTIFY_CHANGE) self->sum = 0;
    for (size_t i = 0; i < news->removed_count + news->added_count; i++) {
        char row[ROW_TEXT];

        spell_row(row, news, i);
        self->sum += i < news->removed_count ? -hash_of(row) : hash_of(row);
    }
    self->states[self->count].clock = news->clock;
    self->states[self->count].kind = news->kind;
    self->states[self->count++].sum = self->sum;
}

static void *write_at_random(void *context)
{
    static const char *const names[] = {"open",     "sell",   "sell",  "sell", "correct",
                                        "renumber", "refund", "close", "visit"};
    static const int levels[] = {TENON_SNAPSHOT, TENON_READ_COMMITTED, TENON_SERIALIZABLE};
    tenon_connection *writer;

    tenon_connect(db, &writer);
    for (int i = 0; i < TRANSACTIONS; i++) {
        tenon_begin(writer, levels[seeded_below(context, COUNT_OF(levels))]);
        for (uint64_t steps = 1 + seeded_below(context, 3); steps--;) {
            notify_plans_open_args pair = {.a = (int32_t)seeded_below(context, 16),
                                           .b = (int32_t)seeded_below(context, 16)};

            planned_run(
                writer,
                planned_find(&notify_plans_program, names[seeded_below(context, COUNT_OF(names))]),
                &pair, NULL);
        }
        (seeded_below(context, 8) ? tenon_commit : tenon_rollback)(writer);
    }
    tenon_disconnect(writer);
    return NULL;
}

static const tenon_value two = {.as.integer = 2};

static uint64_t sum_as_of(const tenon_jit_statement *query, uint64_t clock)
{
    tenon_jit_result *result;
    uint64_t sum = 0;

    conn->snapshot = clock | TENON_DELETED;
    conn->serial++;
    OK(tenon_jit_execute(query, conn, &two, tenon_jit_parameter_count(query), &result));
    for (size_t i = 0; i < tenon_jit_result_row_count(result); i++) {
        char row[ROW_TEXT] = "";

        for (size_t column = 0; column < tenon_jit_result_column_count(result); column++) {
            tenon_value value = tenon_jit_result_value(result, i, column);

            spell_value(row, tenon_jit_result_column(result, column)->type, &value);
        }
        sum += hash_of(row);
    }
    tenon_jit_result_free(result);
    return sum;
}

/* Without `all_stamps` only the last can be read. */
static void check_states(const subscriber *self, const char *sql, bool all_stamps, bool may_restart)
{
    tenon_jit_statement *query;
    uint64_t last = db->clock.value;

    OK(tenon_jit_prepare(jit, sql, &query, NULL, NULL));
    assert_int_equal(self->states[0].kind, TENON_NOTIFY_START);
    if (self->sum != sum_as_of(query, last)) fail_msg("%s differs at the end", sql);
    for (size_t i = 0; i < self->count; i++) {
        bool is_last = i + 1 == self->count;
        uint64_t clock = self->states[i].clock, end = is_last ? last : self->states[i + 1].clock;

        if (!is_last && self->states[i + 1].kind == TENON_NOTIFY_CHANGE) {
            assert_true(end > clock && self->states[i + 1].sum != self->states[i].sum);
        } else if (!is_last) {
            assert_true(may_restart && self->states[i + 1].kind == TENON_NOTIFY_RESTART);
            end = clock + 1;
        }
        for (; all_stamps && clock < end; clock += 2)
            if (self->states[i].sum != sum_as_of(query, clock))
                fail_msg("%s differs at %lu", sql, (unsigned long)clock);
    }
    tenon_jit_statement_free(query);
}

static void subscribe(subscriber *self, size_t subject, uint64_t backlog_rows)
{
    tenon_subscribe_options options = {.backlog_rows = backlog_rows};
    const char *name = subjects[subject].name;

    OK(name ? tenon_subscribe(db, name, &options, &self->subscription, NULL)
            : tenon_jit_subscribe(jit, db, subjects[subject].sql, &two, 1, &options,
                                  &self->subscription, NULL));
}

static void catch_up(subscriber *all)
{
    for (subscriber *self = all; self < all + COUNT_OF(subjects); self++)
        for (const tenon_notification *news;
             (news = tenon_subscription_next(self->subscription, 0));) {
            assert_null(news->error);
            apply(self, news);
        }
}

/* The reader that checks every stamp keeps all versions, so other seeds go without it. */
static void follow_seed(uint64_t seed)
{
    subscriber *all = test_calloc(COUNT_OF(subjects), sizeof *all);
    bool all_stamps = seed % 2 == 0, may_restart = seed % 3 == 2;
    pthread_t threads[WRITERS];
    uint64_t seeds[WRITERS];
    char name[24];

    snprintf(name, sizeof name, "%lu", (unsigned long)seed);
    open_database(&(tenon_options){.path = seed % 6 == 4 ? in_scratch("", name) : NULL,
                                   .durability = TENON_DURABILITY_ASYNC});
    if (all_stamps) transaction_start_reading(connection_of(conn));
    for (size_t i = 0; i < COUNT_OF(subjects); i++) {
        subscribe(&all[i], i, may_restart ? 100 : 0);
        /* The later subscribers start among commits. */
        for (size_t writer = 0; i == seed * 5 % COUNT_OF(subjects) && writer < WRITERS; writer++) {
            seeds[writer] = seed * WRITERS + writer;
            assert_int_equal(
                pthread_create(&threads[writer], NULL, write_at_random, &seeds[writer]), 0);
        }
    }
    for (size_t i = 0; i < WRITERS; i++)
        while (pthread_tryjoin_np(threads[i], NULL) != 0) catch_up(all);
    catch_up(all);
    if (!all_stamps) OK(tenon_begin(conn, TENON_READ_ONLY));
    assert_true(may_restart || all[0].count > 5);
    for (size_t i = 0; i < COUNT_OF(subjects); i++)
        check_states(&all[i], subjects[i].sql, all_stamps, may_restart);
    test_free(all);
}

static void rows_with_their_changes_always_equal_the_query(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < planned_seeds(6); seed++) follow_seed(seed);
}

static void a_new_subscription_is_not_cancelled_with_the_last(void **state)
{
    (void)state;
    for (int round = 0; round < 2; round++) {
        watch("select count(*) from generate_series(1, 5000)");
        tenon_unsubscribe(subscription);
    }
}

/* ---- Shared plans and subscribers ---- */

enum { CROWD = 24 };

static const char TOTAL[] =
    "select sum(amount) from shop h join sale on shop = h.id where h.id = %d";

static tenon_subscription *watch_total(int shop, const tenon_subscribe_options *options)
{
    tenon_subscription *made;
    char sql[sizeof TOTAL + 16];

    snprintf(sql, sizeof sql, TOTAL, shop);
    OK(tenon_jit_subscribe(jit, db, sql, NULL, 0, options, &made, NULL));
    return made;
}

static void a_crowd_shares_a_plan_and_only_those_concerned_are_woken(void **state)
{
    tenon_subscription *all[CROWD];

    (void)state;
    run("insert into shop select n, 'x' from generate_series(0, 30) n");
    for (int i = 0; i < CROWD; i++) all[i] = watch_total(i / 2, NULL);
    assert_int_equal(db->hooks.subscribers.count, 1);
    for (int i = 0; i < CROWD; i++) {
        subscription = all[i];
        assert_string_equal(next_text(), "start +?");
        assert_string_equal(next_text(), "nothing");
        assert_false(is_readable());
    }
    run("insert into sale values (1, 3, 5)");
    for (int i = 6; i < 8; i++) {
        subscription = all[i];
        assert_int_equal(
            poll(&(struct pollfd){tenon_subscription_descriptor(subscription), POLLIN, 0}, 1,
                 60000),
            1);
        assert_string_equal(next_text(), "change -? +|5.00");
    }
    subscription = all[0];
    assert_false(is_readable());
    for (int i = 0; i < CROWD; i++) tenon_unsubscribe(all[i]);
    while (db->hooks.subscribers.count) platform_sleep_ns(100000); /* the worker may hold it */
}

static void an_error_ends_only_the_subscriptions_that_it_concerns(void **state)
{
    static const char sql[] = "select sum(10 / amount)::int from sale where shop = $1";
    tenon_subscription *both[2];

    (void)state;
    run("insert into shop values (0, 'x'), (1, 'y')");
    for (int i = 0; i < 2; i++) {
        OK(tenon_jit_subscribe(jit, db, sql, &(tenon_value){.as.integer = i}, 1, NULL, &both[i],
                               NULL));
        assert_non_null(tenon_subscription_next(both[i], 0));
    }
    run("insert into sale values (1, 0, 0), (2, 1, 5)");
    run("insert into sale values (3, 1, 2)");
    assert_int_equal(tenon_subscription_next(both[0], 0)->error->status, TENON_DIVISION_BY_ZERO);
    subscription = both[1];
    assert_string_equal(next_text(), "change -? +|2");
    assert_string_equal(next_text(), "change -|2 +|7");
}

static void a_subscriber_starts_all_again_from_one_commit(void **state)
{
    tenon_subscribe_options options = {.backlog_rows = 10};
    tenon_notification news[2];

    (void)state;
    OK(tenon_subscriber_open(db, NULL, &options.subscriber, NULL));
    OK(tenon_subscribe(db, "visit", &options, &subscription, NULL));
    options.backlog_rows = 0;
    watch_total(1, &options);
    while (tenon_subscriber_next(options.subscriber, 0)) continue;
    for (int i = 0; i < 20; i++) run("insert into visit values (1)");
    for (int i = 0; i < 2; i++) {
        news[i] = *tenon_subscriber_next(options.subscriber, 0);
        assert_int_equal(news[i].kind, TENON_NOTIFY_RESTART);
        assert_int_equal(news[i].clock, news[0].clock);
        assert_int_equal(news[i].last, i);
    }
    assert_int_equal(news[0].added_count + news[1].added_count, 21);
    assert_null(tenon_subscriber_next(options.subscriber, 0));
}

static void end_and_count(void *context, const tenon_notification *news)
{
    if (news->kind != TENON_NOTIFY_CHANGE) return;
    tenon_unsubscribe(news->subscription);
    assert_int_equal(news->added_count, 1);
    sem_post(context);
}

static void one_thread_serves_many_subscriptions(void **state)
{
    static sem_t told;
    tenon_subscribe_options options = {0};

    (void)state;
    sem_init(&told, 0, 0);
    OK(tenon_subscriber_open(db, &(tenon_subscriber_options){end_and_count, .context = &told},
                             &options.subscriber, NULL));
    run("insert into shop select n, 'x' from generate_series(0, 199) n");
    for (int i = 0; i < 200; i++) watch_total(i, &options);
    run("insert into sale select id, id, 1 from shop");
    run("delete from sale");
    for (int i = 0; i < 200; i++) sem_wait(&told);
    tenon_subscriber_close(options.subscriber);
    assert_int_equal(sem_trywait(&told), -1);
    assert_int_equal(db->hooks.subscribers.count, 0);
}

static void private_rows_follow_a_change_of_the_schema(void **state)
{
    (void)state;
    run("insert into shop values (1, 'x')");
    run("create view chosen as select * from sale where amount > 1");
    watch("select max(amount) from chosen where shop = 1");
    assert_string_equal(next_text(), "start +?");
    run("insert into sale values (1, 1, 1), (2, 1, 2)");
    run("alter table sale add extra integer");
    run("create index on sale (shop, amount)");
    run("delete from sale where id = 2");
    assert_string_equal(next_text(), "change -? +|2.00");
    assert_string_equal(next_text(), "change -|2.00 +?");
    run("create or replace view chosen as select id, shop, amount, note from sale");
    assert_string_equal(next_text(), "restart +|1.00");
    run("drop view chosen");
    assert_string_equal(next_text(), "failed");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_subscription_may_follow_another),
        TEST(a_view_is_seen_as_users_see_it),
        TEST(a_query_keeps_its_own_arguments),
        TEST(a_list_of_keys_is_followed_row_by_row),
        TEST(a_subscription_fails_only_where_its_query_does),
        TEST(a_slow_subscriber_starts_again_and_holds_nothing_back),
        TEST(nothing_is_told_before_it_is_durable),
        TEST(a_start_on_a_plan_with_a_backlog_has_its_position),
        TEST(nothing_is_told_while_an_earlier_commit_may_post),
        TEST(a_callback_may_unsubscribe),
        TEST(a_new_subscription_is_not_cancelled_with_the_last),
        TEST(mistakes_are_refused),
        TEST(a_crowd_shares_a_plan_and_only_those_concerned_are_woken),
        TEST(an_error_ends_only_the_subscriptions_that_it_concerns),
        TEST(a_subscriber_starts_all_again_from_one_commit),
        TEST(one_thread_serves_many_subscriptions),
        TEST(private_rows_follow_a_change_of_the_schema),
        TEST(rows_with_their_changes_always_equal_the_query),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
