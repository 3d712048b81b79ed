#include "tests/dsl/harness.h"

#define PARENT "table 'p' { integer 'id' :primary_key(), text 'code' :unique(), integer 'n' } "

TEST(declarations_are_sorted_and_keys_resolved)
{
    const catalog *model = load("table 'c' { text 'x', bigint 'p' :references 'p', index { 'x' },"
                                "primary_key { 'p', 'x desc' } }" PARENT "table 'a' { text 'x' }");
    const catalog_table *child = catalog_find_table(model, "c");
    const catalog_foreign_key *key = child->foreign_keys.items[0];

    assert_null(catalog_find_table(model, "b"));
    assert_int_equal(child->indexes.items[0]->kind, INDEX_PRIMARY);
    assert_true(child->indexes.items[0]->parts.items[1].descending);
    assert_true(child->columns.items[0]->not_null);
    assert_ptr_equal(key->parent, model->tables.items[2]);
    assert_int_equal(key->parts.items[0].column, 1);
    assert_string_equal(key->parent_parts.items[0].name.text, "id");
}

TEST(default_names_are_postgresqls)
{
    const catalog_table *table =
        load("table 't' { integer 'a' :primary_key() :check 'a > 0', integer 'b' :references 't',"
             "unique { 'a', 'b' }, index { 'b' }, index { 'b desc' }, check 'A < 9',"
             "check 'a < b', check [[b <> length('a')]], check { 'true', name = 't_check' } }")
            ->tables.items[0];
    const char *indexes[] = {"t_pkey", "t_a_b_key", "t_b_idx", "t_b_idx1"};
    const char *checks[] = {"t_a_check", "t_a_check1", "t_check1", "t_b_check", "t_check"};

    for (size_t i = 0; i < 4; i++)
        assert_string_equal(table->indexes.items[i]->name.text, indexes[i]);
    for (size_t i = 0; i < 5; i++)
        assert_string_equal(table->checks.items[i]->name.text, checks[i]);
    assert_string_equal(table->foreign_keys.items[0]->name.text, "t_b_fkey");
}

TEST(a_long_default_name_is_cut_between_characters)
{
    const catalog *model = load("table(('é'):rep(31)) { integer(('x'):rep(63)) :unique() }");

    assert_string_equal(model->tables.items[0]->indexes.items[0]->name.text,
                        "éééééééééééééé_xxxxxxxxxxxxxxxxxxxxxxxxxxxxx_key");
}

TEST(duplicates_are_reported_at_the_second)
{
    assert_mistake("table 't' { integer 'a', text '@a' }", "declaration is at t.lua:1:22");
    assert_mistake("table 't' { text 'a' } view '@t' 'select 1'", "already declared");
    assert_mistake("procedure 'p' {} procedure '@p' {}", "already declared");
    assert_mistake("table 't' { text 'a', unique { 'a', '@a' } }", "appears twice");
    assert_mistake("table 't' { text 'a' :primary_key(), text 'b' :@primary_key() }",
                   "more than one primary key");
    assert_mistake("procedure 'p' { params { text '@row_count' } }", "reserved");
    assert_mistake("procedure 'p' { params { rows 'r' { text '@ordinal' } } }", "reserved");
}

TEST(foreign_keys_must_fit_their_parent)
{
    assert_mistake("table 'orders' { integer 'a' :references '@order' }", "mean \"orders\"");
    assert_mistake(PARENT "table 'c' { text '@a' :references 'p' }", "cannot reference");
    assert_mistake(PARENT "table 'c' { integer 'a' :references('p', { columns = { '@n' } }) }",
                   "no primary key or unique key");
    assert_mistake(PARENT "table 'c' { text 'a' :references('p', { columns = { '@cod' } }) }",
                   "mean \"code\"");
    assert_mistake(PARENT "table 'c' { integer 'a', integer 'b',"
                          "foreign_key { 'a', 'b', references = '@p' } }",
                   "has 2 columns");
    assert_mistake("table 'c' { integer 'a' :references '@c' }", "has no primary key");
    assert_mistake("view 'v' 'select 1' table 'c' { integer 'a' :references '@v' }", "is a view");
    assert_mistake(
        "table 'c' { decimal(9, 2) 'k' :primary_key(), decimal(9) '@a' :references 'c' }",
        "cannot reference");
}

TEST(types_and_names_have_bounds)
{
    assert_mistake("table 't' { decimal(39, 0) '@a' }", "from 1 to 38");
    assert_mistake("table 't' { decimal(2, 3) '@a' }", "scale");
    assert_mistake("table 't' { text '@a' :identity() }", "identity");
    assert_mistake("table 't' { integer '@a' :identity() :default '1' }", "both");
    assert_mistake("table '@' { text 'a' }", "is empty");
    assert_mistake("table(@('n'):rep(64)) { text 'a' }", "the limit is 63");
    assert_mistake("table '@t' {}", "no columns");
}

#define REPEATED                                                                                   \
    "local function many(n, f) local t = {} for i = 1, n do t[i] = f('c' .. i) end return t end "

TEST(counts_have_limits)
{
    load(REPEATED "table 't' { many(1000, text), index(many(32, tostring)),"
                  "many(47, function(c) return index { c } end) }");
    assert_mistake(REPEATED "table '@t' { many(1001, text) }", "1001 columns");
    assert_mistake(REPEATED "table 't' { many(33, text), @index(many(33, tostring)) }",
                   "33 columns");
    assert_mistake(REPEATED "table '@t' { many(49, function(c) return text(c):unique() end) }",
                   "49 indexes");
}

static const char *print(const catalog *model)
{
    buffer out = {.memory = memory};

    catalog_print(model, &out);
    return buffer_string(&out);
}

TEST(printing_gives_back_what_was_declared)
{
    static const char text[] =
        "table \"a\\\"\\\\\\010\" {\n"
        "  bigint \"id\" :identity() :primary_key(),\n"
        "  decimal(20, 2) \"n\" :not_null() :default \"1.5\",\n"
        "  varchar \"x desc\" :unique(),\n"
        "  char(3) \"c\" :references(\"b\", { columns = { \"k\" }, on_delete = \"set null\" }),\n"
        "  index { \"x desc asc\", \"n desc\", name = \"mine\" },\n"
        "  foreign_key { \"n\", \"id\", references = \"b\", deferred = true, index = false },\n"
        "  check { [=[\"n\" <> a[b[1]]]=], name = \"odd\" },\n"
        "  check \"c <> '\\013\\010'\",\n"
        "}\n\n"
        "table \"b\" {\n"
        "  decimal(5, 2) \"n\" :not_null(),\n"
        "  integer \"i\" :not_null(),\n"
        "  text \"k\",\n"
        "  primary_key { \"n\", \"i\" },\n"
        "  unique { \"k\" },\n"
        "}\n\n"
        "assertion \"none\" [[\n\nselect from b]]\n\n"
        "view \"v\" {\n  \"select k from b\",\n  unique { \"k\" },\n}\n\n"
        "procedure \"p\" {\n"
        "  params { date \"d\" :nullable(), rows \"r\" { real \"x\", blob \"y\" :nullable() } },\n"
        "  isolation = \"read committed\",\n"
        "  read_only = true,\n"
        "  each \"select x from r\" {\n"
        "    when \":x > 0\" {\n      fail \"no\",\n    } :otherwise {\n      let \"select 1\",\n  "
        "  },\n"
        "  },\n"
        "  \"select 2\",\n"
        "  fail { \"% of %\", \":d\", \"1 + 1\", sqlstate = \"P0100\" },\n"
        "  result \"select 3\",\n"
        "}\n";

    assert_string_equal(print(load(text)), text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(declarations_are_sorted_and_keys_resolved),
        CASE(default_names_are_postgresqls),
        CASE(a_long_default_name_is_cut_between_characters),
        CASE(duplicates_are_reported_at_the_second),
        CASE(foreign_keys_must_fit_their_parent),
        CASE(types_and_names_have_bounds),
        CASE(counts_have_limits),
        CASE(printing_gives_back_what_was_declared),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
