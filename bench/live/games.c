/* Small updates of scores: beside a subscription that they do not concern, and under a top ten. */
#include "bench/live/live.h"

#include "games.h"

enum { SMALL_TABLE = 10000, RERUNS = 2, LEADING_SHARE = 10, LEADING_POINTS = 2000 };

static const char top_ten[] = "select p.id, p.name, sum(s.points) as points"
                              " from player p join score s on s.player = p.id"
                              " group by p.id, p.name order by points desc, p.id limit 10";

static host *open_games(unsigned scores)
{
    host *self = host_open(&games_program, 1);
    tenon_connection *conn = self->connections[0];

    host_check(conn, games_fill(conn, &(games_fill_args){.scores = (int32_t)scores}));
    return self;
}

static void award(const host *self, int32_t id, int32_t points)
{
    tenon_connection *conn = self->connections[0];

    host_check(conn, games_award(conn, &(games_award_args){.id = id, .points = points}));
}

/* ---- A subscriber to another table ---- */

static void expect_no_change(void *context, const tenon_notification *news)
{
    (void)context;
    if (news->kind != TENON_NOTIFY_START) bench_fail("a subscriber has news without a cause");
}

static double rate_of_updates(const host *self)
{
    unsigned count = bench_size(2000000, 1000);
    double start_s = bench_now_s();

    for (unsigned i = 0; i < count; i++) award(self, (int32_t)(i % SMALL_TABLE), 1);
    return count / (bench_now_s() - start_s);
}

void live_measure_bystander(void)
{
    tenon_jit *jit = live_attach(&games_program, TENON_JIT_AUTO);
    host *self = open_games(SMALL_TABLE);
    double alone[ROUNDS], watched[ROUNDS];

    for (size_t round = 0; round < ROUNDS; round++) {
        alone[round] = rate_of_updates(self);
        tenon_subscription *subscription =
            live_subscribe(jit, self, "select name from player where id < 10", NULL,
                           &(tenon_subscribe_options){.notify = expect_no_change});

        watched[round] = rate_of_updates(self);
        tenon_unsubscribe(subscription);
    }
    bench_record_ratio(watched, alone, ROUNDS, BENCH_AT_LEAST(0.9),
                       "Updates with a subscriber to another table, over those with none");
    host_close(self);
    tenon_jit_close(jit);
}

/* ---- A top ten ---- */

typedef struct leaderboard {
    unsigned scores;
    host *database;
    tenon_subscription *subscription;
    int64_t points; /* of the ten, as it has been told */
    uint64_t seed;
} leaderboard;

static void catch_up(leaderboard *self)
{
    for (const tenon_notification *news; (news = tenon_subscription_next(self->subscription, 0));)
        self->points += live_gain(news);
}

static leaderboard open_leaderboard(tenon_jit *jit, unsigned scores)
{
    leaderboard self = {scores, open_games(scores), .seed = 1};

    self.subscription = live_subscribe(jit, self.database, top_ten, NULL, NULL);
    catch_up(&self);
    return self;
}

/* The update, its commit and its news. Some of them make a new leader. */
static double cost_of_change_us(leaderboard *self)
{
    unsigned count = bench_size(50000, 100);
    double start_s = bench_now_s();

    for (unsigned i = 1; i <= count; i++) {
        award(self->database, bench_random(&self->seed, 0, (int32_t)self->scores - 1),
              i % LEADING_SHARE ? 1 : LEADING_POINTS * (int32_t)(i / LEADING_SHARE));
        catch_up(self);
    }
    return 1e6 * (bench_now_s() - start_s) / count;
}

/* The faster of two runs, each of which must agree with the subscriber. */
static double cost_of_rerun_us(const leaderboard *self, const tenon_jit_statement *query)
{
    tenon_connection *conn = self->database->connections[0];
    double costs_us[RERUNS];

    for (size_t run = 0; run < RERUNS; run++) {
        tenon_jit_result *result;
        int64_t points = 0;
        double start_s = bench_now_s();

        host_check(conn, tenon_jit_execute(query, conn, NULL, 0, &result));
        costs_us[run] = 1e6 * (bench_now_s() - start_s);
        for (size_t row = 0; row < tenon_jit_result_row_count(result); row++)
            points += tenon_jit_result_value(result, row, 2).as.integer;
        if (points != self->points) bench_fail("the subscriber has the wrong rows");
        tenon_jit_result_free(result);
    }
    return bench_spread_of(costs_us, RERUNS).least;
}

void live_measure_top_ten(void)
{
    tenon_jit *jit = live_attach(&games_program, TENON_JIT_AUTO);
    unsigned scores = bench_size(1000000, 10000);
    leaderboard small = open_leaderboard(jit, scores / 10), large = open_leaderboard(jit, scores);
    double small_us[ROUNDS], large_us[ROUNDS], rerun_us[ROUNDS];
    tenon_jit_statement *query;
    tenon_error error;

    if (tenon_jit_prepare(jit, top_ten, &query, &error, NULL))
        bench_fail("Tenon: %s", error.message);
    for (size_t round = 0; round < ROUNDS; round++) {
        small_us[round] = cost_of_change_us(&small);
        large_us[round] = cost_of_change_us(&large);
        rerun_us[round] = cost_of_rerun_us(&large, query);
    }
    bench_record(large_us, ROUNDS, "µs", BENCH_NO_TARGET, "A change under a live top ten");
    bench_record_ratio(large_us, small_us, ROUNDS, BENCH_AT_MOST(2),
                       "A change under a live top ten, at 10 times the rows");
    bench_record_ratio(rerun_us, large_us, ROUNDS, BENCH_AT_LEAST(1000),
                       "Rerunning the top ten, over a change under it");
    tenon_jit_statement_free(query);
    host_close(small.database);
    host_close(large.database);
    tenon_jit_close(jit);
}
