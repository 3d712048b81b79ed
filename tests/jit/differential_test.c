/*
 * Templates against the full path. Each statement runs on two databases: through tenon_jit_prepare
 * on one, and compiled for itself on the other. Rows, column types and errors, with their places,
 * must be the same. $TENON_FIRST_SEED and $TENON_SEEDS choose other runs.
 */
#include "jit/api/jit.h"
#include "tests/jit/scratch.h"

#include <inttypes.h>

static const char schema[] =
    "table 't' { integer 'id' :primary_key(), smallint 'h', bigint 'b', decimal(4, 2) 'n',"
    "  decimal(30, 4) 'w', real 'r', double 'f', text 's', varchar(3) 'v', char(3) 'c',"
    "  date 'd', timestamp 'ts', uuid 'u', blob 'y', boolean 'o', inet 'ip', index { 's' } }\n"
    "procedure 'p' { params { bigint 'a', decimal(6, 2) 'm', varchar(4) 'x',"
    "                         rows 'items' { integer 'k', decimal(5, 1) 'q' } },"
    "  result 'select :a as a, :m as m, :x as x, k, q from items' }";

static const char first_rows[] =
    "insert into t select k, k - 2, k * 1000000000::bigint, k * 1.25, k / 8.0, k, k / 3.0, 'ab' || "
    "k,"
    " 'a', 'ab', date '2024-02-27' + k, '2024-02-29 12:00', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11',"
    " '\\x00ff', k % 2 = 0, '10.0.0.1' from generate_series(1, 5) g(k)";

/* In a pattern, `#` and one of these letters stands for a literal. The usual ones come first. */
static const struct {
    char letter;
    const char *choices;
} literals[] = {
    {'i', "1|2|3|4|5|0|-1|-2|17|007|-0|100|32767|32768|2147483647|2147483648|-2147483648|"
          "-2147483649|9223372036854775807|9223372036854775808|1_0|0x10|- 3|-(2)|- -2|+2|'2'|2.0"},
    {'n', "1.25|2.50|3.75|-1.25|12.34|0.05|0.5|99.995|99.994|1.005|-0.0|5.|.5|100.00|3|1e1|25e-1|"
          "1e40|1e400|'1.5'|' 2.25 '|'x'|12345678901234567890.1234|0.333333333333333333333333333333"
          "33333333333|1.00000000000000000000000000000000000000000000"},
    {'s',
     "'ab1'|'ab2'|'a'|'ab'|''|'ab '|'ab    '|'abcd'|'it''s'|''''|'%b_'|'a%'|'\\'|'añb'|'日本語'|"
     "'--'|'/*'|'\"'|'5'|E'a\\'b'|e'\\x61'|$$a'b$$|$q$1$q$|'a'\n'b'|'a'\n''|''\n'a'|U&'\\0061'|"
     "'a' -- 1 '\n'b'|N'ab'|'\xff'|'\xc3'|'a"},
    {'d', "'2024-02-28'|'2024-02-29'|'2024-03-01'|'1999-12-31'|'2023-02-29'|'2024-02-29 12:00'|"
          "' 2024-3-2 '|'epoch'|'infinity'|'5874897-01-01'|'2024-13'|'soon'|'1 day'"},
    {'u', "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'|'b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a12'|"
          "'A0EEBC999C0B4EF8BB6D6BB9BD380A11'|'00000000-0000-0000-0000-000000000000'|'a0ee'"},
    {'y', "'\\x00ff'|'\\x'|'abc'|'\\x0102'|'\\x0'|'\\q'"},
    {'o', "'t'|'f'|'yes'|'0'|'maybe'"},
    {'a', "'10.0.0.1'|'10.0.0.2'|'10.0.0.0/8'|'::1'|'10.0.0.1/32'|'10.0'"},
    {'t', "'year'|'month'|'day'|'hour'|'epoch'|'YYYY'|'MM-DD'|'2 days'|'1 month'"},
};

static const char *const patterns[] = {
    "select s, n from t where id = #i",
    "select s from t where id=#i or id !=#i or b<#i",
    "select id from t where id in (#i, #i,#i) or n in (#n, #n) or c in (#s, #s)",
    "select id from t where id in (#i, #i, #i, #i, #i, #i, #i, #i, 9, 10, 11, 12, 13, 14, 15, 16, "
    "17)",
    "select id from t where id in (#i, 90, 80, 70, 60, 50, 40, 30, 20, #i, 91, 81, 71, 61, 51, 41, "
    "31,"
    " 21, #i, 92, 82, 72, 62, 52, 42, 32, 22, #i, 93, 83, 73, 63, 53, 43, 33, 23, #i) order by id",
    "select h from t where h not in (#i, 90, 80, 70, 60, 50, 40, 30, 20, #i, 91, 81, 71, 61, 51, "
    "41, 31,"
    " 21, #i, 92, 82, 72, 62, 52, 42, 32, 22, #i, 93, 83, 73, 63, 53, 43, 33, 23, #i) order by h",
    "select id from t where s > #s or (s = #s and id > #i) order by s, id limit 3",
    "select id from t where (id > #i or id = #i and h > #i) and (s, id) >= (#s, #i) order by id",
    "select id from t where (id = #i and s = #s) or (id = #i and s like #s) order by id",
    "select id, (select sum(n + #n) from t u where u.h = t.id - #i) from t order by id",
    "select id from t where id = any('{#i, #i}') or id = any(array[#i, #i])",
    "select id from t where n between #n and #n",
    "select #i, #n, #s",
    "select id -#i, n * #i, n + #n, #i ^ 2 from t",
    "select id / #i, n / #n, w % #n, f * #n, r + #n from t",
    "select (#i::text), (#i /* , 1 */ ::text), -#i::smallint, (#n)::numeric, #n::real",
    "select h, -id from t order by #i",
    "select h / 2, count(*) from t group by #i order by 1",
    "select id / #i from t group by id / #i order by 1",
    "select sum(id * #i), sum(id * #i) from t having count(*) > #i",
    "select distinct id / #i from t order by id / #i",
    "select distinct on (id / #i) id from t order by id / #i, id",
    "select id + #i as x, id + #i as x from t order by x",
    "select id from t order by id limit #i offset #i",
    "select id from t order by id offset #i rows fetch first #i rows only",
    "select exists (select #i from t limit #i)",
    "select n::numeric(#i, #i), s::varchar(#i), f::float(#i) from t",
    "select round(w, #i), trunc(#n, #i), abs(#n) from t",
    "select case when id > #i then #n else #i end, coalesce(n, #n), nullif(#i, n) from t",
    "select * from (values (#n, #s), (#n, #s)) v",
    "select #n union all select #i",
    "select k from generate_series(#i % 9, #i % 9) g(k)",
    "select #i / #i < null, #o or 1 / #i = 1",
    "with q as (select #i as k) select a.k + b.k from q a, q b",
    "select id from t where s = #s",
    "select id from t where s like #s order by id",
    "select c = #s, v < #s, #s::char(2), cast(#s as varchar(2)), s || #s from t",
    "select #s as \"it's 1\", /* don't /* 2 */ ' */ #i -- isn't 3\n, $x$ 4 '$x$, #s",
    "select id from t where d = #d or ts >= #d",
    "select date #d + #i, #d::date::timestamp, ts > date #d, #d between d and ts from t",
    "select extract(#t from ts), date_trunc(#t, ts) from t",
    "select to_char(ts, #t) from t",
    "select ts + #t, ts - interval #t, d + interval '#i' day from t",
    "select u = #u, y = #y, o = #o, ip <<= #a, #a::inet from t",
    "select id from t where id = #i and n > $1 - #i",
    "select a.id, b.id from t a join t b on b.id = a.id + #i where a.s = #s order by 1",
    "insert into t (id, h, b, n) values (#i + 5, #i, #n, #n) returning *",
    "insert into t (id, w, r, f, s) values (#i + 5, #n, #n, #n, #n) returning *",
    "insert into t (id, s, v, c) values (9, #s, #s, #s) returning *",
    "insert into t (id, d, ts, u, y, o, ip) values (9, #d, #d, #u, #y, #o, #a) returning *",
    "insert into t (id, n) values (11, #n), (12, #i), (#i, #n::numeric(2, 1)) returning id, n",
    "insert into t (id, s) select 9, #n union all select 10, #i returning s",
    "insert into t (id, n) values (#i, #n) on conflict (id) do update set n = t.n + #n returning n",
    "update t set n = #n, (h, v) = (#i, #s) where id = #i returning n, h, v",
    "update t set w = w - #n where id >= #i returning w",
    "delete from t where id = #i or s = #s returning id, #n",
    "call p(#i, #n, #s, array[row(#i, #n), row(#n, #i)])",
    "call p(m => #i, a => #n, x => 'a', items => array(select #i, #n))",
    "set lock_timeout = #i",
};

enum { TRIES_OF_PATTERN = 24, RANDOM_PATTERNS = 40, TRIES_OF_RANDOM = 10 };

typedef struct side {
    tenon_db *db;
    tenon_connection *conn;
} side;

static tenon_jit *jit;
static side fast, full;
static arena *memory;
static uint64_t seed;

static size_t pick(size_t count)
{
    seed = seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (size_t)(seed >> 33) % count;
}

/* One of the first `most` of the choices, which `|` divides. */
static const char *choose(const char *choices, size_t most)
{
    size_t count = 1;

    for (const char *at = choices; *at; at++) count += *at == '|';
    for (size_t skipped = pick(count < most ? count : most); skipped; skipped--)
        choices = strchr(choices, '|') + 1;
    return arena_string(memory, choices, strcspn(choices, "|"));
}

/* One literal in `rarity` comes from all of its choices, and the others are usual ones. */
static const char *fill(const char *pattern, size_t rarity)
{
    buffer sql = {.memory = memory};

    for (const char *at = pattern; *at; at++) {
        size_t kind = 0;

        if (*at != '#') {
            buffer_append(&sql, at, 1);
            continue;
        }
        for (at++; literals[kind].letter != *at;) kind++;
        buffer_printf(&sql, "%s", choose(literals[kind].choices, pick(rarity) ? 3 : SIZE_MAX));
    }
    return buffer_string(&sql);
}

/* A pattern of an expression. In a form, `N` stands for a number and `S` for a text. */
static void add_expression(buffer *sql, char kind, int depth)
{
    const char *forms = kind == 'S' ? "#s|s|v|c|#s|concat(S, N)|N::text|left(S, #i)|coalesce(S, S)|"
                                      "S::char(2)|nullif(S, S)|least(S, S)"
                                    : "#i|#n|id|n|#i|w|b|(N + N)|(N -N)|N * N|(N / N)|(N % N)|- N|"
                                      "round(N, #i)|floor(N)|greatest(N, N)|coalesce(N, N)|"
                                      "nullif(N, N)|N::int|N::numeric|N::real|length(S)|div(N, N)|"
                                      "case when N < N then N else N end|(N in (N, N))::int|"
                                      "case S when S then N end|(select max(N) from t)|sign(N)";

    for (const char *at = choose(forms, depth ? SIZE_MAX : 5); *at; at++)
        if (*at == 'N' || *at == 'S')
            add_expression(sql, *at, depth - 1);
        else
            buffer_append(sql, at, 1);
}

static const char *random_pattern(void)
{
    buffer sql = {.memory = memory};
    const char *form = choose("select N, S from t|select id from t where N > N order by id|"
                              "select N, count(*) from t group by 1 order by 1|"
                              "update t set w = N, s = S where id = #i returning w, s",
                              SIZE_MAX);

    for (; *form; form++)
        if (*form == 'N' || *form == 'S')
            add_expression(&sql, *form, 2);
        else
            buffer_append(&sql, form, 1);
    return buffer_string(&sql);
}

static void add_column(buffer *out, const tenon_jit_column *column)
{
    buffer_printf(out, "%s %d(%d, %d)%s; ", column->name, column->type.kind, column->type.precision,
                  column->type.scale, column->nullable ? "" : " not null");
}

static void add_result(buffer *out, const tenon_jit_result *result)
{
    uint64_t rows = tenon_jit_result_row_count(result);

    buffer_printf(out, "%" PRIu64 " rows\n", rows);
    for (size_t i = 0; i < tenon_jit_result_column_count(result); i++) {
        const tenon_jit_column *column = tenon_jit_result_column(result, i);

        add_column(out, column);
        for (size_t row = 0; row < rows; row++) {
            tenon_value value = tenon_jit_result_value(result, row, i);
            char text[256];

            tenon_value_format(column->type, &value, text, sizeof text);
            buffer_printf(out, value.null ? "null%s " : "[%s] ", text);
        }
    }
}

static void add_error(buffer *out, const tenon_error *error)
{
    buffer_printf(out, "%s: %s\n%s\n%s\n%s", error->sqlstate, error->message, error->detail,
                  error->hint, error->key);
}

/* All that a caller can learn from the statement, which is then undone. */
static const char *outcome(const side *on, const char *sql)
{
    buffer out = {.memory = memory};
    tenon_jit_statement *statement;
    tenon_jit_result *result;
    tenon_error error;

    if (on == &fast ? tenon_jit_prepare(jit, sql, &statement, &error, NULL)
                    : jit_compile(jit, NULL, &(sql_text){.text = sql, .size = strlen(sql)}, NULL,
                                  &statement, &error, NULL)) {
        add_error(&out, &error);
        return buffer_string(&out);
    }
    size_t count = tenon_jit_parameter_count(statement);
    if (count) add_column(&out, tenon_jit_parameter(statement, 0));
    assert_int_equal(tenon_begin(on->conn, (int)(pick(2) ? TENON_SERIALIZABLE : 0)), TENON_OK);
    if (tenon_jit_execute(statement, on->conn, &(tenon_value){.as.integer = 3}, count, &result))
        add_error(&out, tenon_last_error(on->conn));
    else
        add_result(&out, result);
    buffer_printf(&out, "\ntimeout %" PRId64, (int64_t)tenon_lock_timeout(on->conn));
    tenon_jit_result_free(result);
    tenon_jit_statement_free(statement);
    tenon_rollback(on->conn);
    return buffer_string(&out);
}

static void compare(const char *pattern, int tries)
{
    for (int i = 0; i < tries; i++) {
        const char *sql = fill(pattern, i < 4 ? SIZE_MAX : 3);
        const char *expected = outcome(&full, sql), *found = outcome(&fast, sql);

        if (strcmp(expected, found) != 0)
            fail_msg("%s\nthe full path gives\n%s\nbut a template\n%s", sql, expected, found);
    }
}

static bool open_side(side *one)
{
    return !tenon_open(tenon_jit_program(jit), NULL, &one->db, NULL) &&
           !tenon_connect(one->db, &one->conn) &&
           !tenon_jit_query(jit, one->conn, first_rows, NULL, 0, NULL);
}

static void run_seed(uint64_t number)
{
    tenon_error error;

    seed = number;
    memory = arena_create();
    if (jit_open_text("t.lua", schema, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, &error))
        fail_msg("%s\n%s", error.message, error.detail);
    assert_true(open_side(&fast) && open_side(&full));
    for (size_t i = 0; i < COUNT_OF(patterns); i++) compare(patterns[i], TRIES_OF_PATTERN);
    for (int i = 0; i < RANDOM_PATTERNS; i++) compare(random_pattern(), TRIES_OF_RANDOM);

    uint64_t hits = tenon_jit_count(jit, TENON_JIT_TEMPLATE_HITS);
    print_message("seed %" PRIu64 ": %" PRIu64 " statements came from templates\n", number, hits);
    assert_true(hits > COUNT_OF(patterns) * TRIES_OF_PATTERN / 4);
    tenon_close(fast.db);
    tenon_close(full.db);
    tenon_jit_close(jit);
    arena_destroy(memory);
}

static uint64_t setting(const char *name)
{
    return getenv(name) ? strtoull(getenv(name), NULL, 10) : 1;
}

static void templates_agree_with_the_full_path(void **state)
{
    (void)state;
    for (uint64_t i = 0; i < setting("TENON_SEEDS"); i++) run_seed(setting("TENON_FIRST_SEED") + i);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(templates_agree_with_the_full_path)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
