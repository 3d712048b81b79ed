#include "tests/dsl/harness.h"

#include <sys/stat.h>
#include <unistd.h>

TEST(misspelt_names_get_suggestions)
{
    assert_mistake("table 't' { @intger 'a', index { 'a' } }", "mean \"integer\"");
    assert_mistake("table 't' { @datetime 'a' }", "mean \"timestamp\"");
    assert_mistake("@tabel 't' { text 'a' }", "mean \"table\"");
    assert_mistake("table 't' { text 'a' :unique() :@notnull() }", "mean \"not_null\"");
    assert_mistake("table 't' { @hstore 'a' :frob(), index { 'a' } }", "unknown name \"hstore\"");
    assert_mistake("procedure 'p' { @readonly = true }", "mean \"read_only\"");
    assert_mistake("procedure 'p' { isolation = '@serialisable' }", "mean \"serializable\"");
    assert_mistake("table 't' { text 'a' :unique() :primary_key()"
                   ":references('t', { on_delete = @cascade }) }",
                   "unknown name \"cascade\"");
}

TEST(a_global_may_be_tested_before_it_is_set)
{
    load("size = size or 3 if not wide and other == nil then table 't' { char(size) 'a' } end");
}

TEST(nothing_in_a_body_is_ignored)
{
    assert_mistake("table 't' { text 'a', @'b' }", "found a string");
    assert_mistake("local x table 't' { text 'a', @x, text 'b' }", "found nil");
    assert_mistake("local x table 't' { text 'a', @x }", "found nil");
    assert_mistake("table 't' { text 'a', @integer }", "integer is unfinished");
    assert_mistake("table 't' { text 'a', @varchar(3) }", "varchar is unfinished");
    assert_mistake("table 't' { text 'a', @b = text 'b' }", "unknown option");
    assert_mistake("table 't' { text 'a' @'b' }", "too many arguments");
    assert_mistake("table 't' { text 'a' :not_null(@false) }", "too many arguments");
    assert_mistake("table 't' { @decimal 'a' }", "decimal(precision, scale)");
    assert_mistake("table 't' { varchar(@0) 'a' }", "not a valid length");
    assert_mistake("table 't' { text 'a' :@nullable() }", "does not apply");
    assert_mistake("table 't' { text 'a'; @let 'x' }", "found `let`");
    assert_mistake("@table 't'", "table is unfinished");
    assert_mistake("table 't' { text 'a' } @index { 'a' }", "outside any declaration");
    assert_mistake("procedure 'p' { @when 'true' }", "when is unfinished");
    assert_mistake("procedure 'p' { each 'x' {} :@otherwise {} }", "does not apply");
    assert_mistake("procedure 'p' { read_only = true, @read_only = false }", "given twice");
    assert_mistake("view 'v' { 'select 1', @'select 2' }", "expected index or unique");
    assert_mistake("view 'v' 'a@\\0b'", "invalid byte 0x00");
}

TEST(a_row_version_takes_no_value_from_elsewhere)
{
    assert_mistake("table 't' { rowversion '@a' :default '1' }", "a default and a row version");
}

TEST(a_row_version_is_printed_with_its_earlier_name)
{
    buffer printed = {.memory = memory};

    catalog_print(load("table 't' { rowversion 'a' :renamed_from 'b' }"), &printed);
    assert_holds(printed.data, "rowversion \"a\" :renamed_from \"b\",");
}

TEST(full_text_needs_text_and_a_primary_key)
{
    assert_mistake("table 't' { text '@a' :fulltext() }", "needs a primary key");
    assert_mistake("table 't' { integer '@a' :primary_key() :fulltext() }", "must be a text");
}

TEST(lua_errors_have_a_column)
{
    assert_mistake("table 't' {\n  text 'a' @text 'b'\n}", "'}' expected (to close '{' at line 1)");
    assert_mistake("x = 1 y = @= 2", "unexpected symbol");
    assert_mistake("table @\u201ct\u201d { }", "a pasted quote");
    assert_mistake("x = @'abc\ny = 2", "unfinished string");
    assert_mistake("local a = [[\n\n]] local b = 1 @+ {}", "t.lua:3:16: error: attempt to perform");
    assert_mistake("local x = 1 @error('mine')", "t.lua:1:13: error: mine");
}

TEST(one_run_finds_every_mistake)
{
    assert_null(try_load("table 'a' { txet 'x' :uniqe(), index { 'y' } }\n"
                         "table 'b' { integer 'x' :references 'c', 7 }\n"
                         "workload 'w' { mix { { call = 'p' } } }"));
    assert_int_equal(found.error_count, 6);
}

/* Checks that a mistake at the `?` of the last step is shown at the last `?` of the file. */
static void assert_step_located(const char *text)
{
    const catalog_steps *steps = &load(text)->procedures.items[0]->steps;
    const sql_text *sql = &steps->items[steps->count - 1]->sql;
    size_t offset = (size_t)(strchr(sql->text, '?') - sql->text);

    assert_false(sql->computed);
    assert_int_equal(diagnose_sql(&found, sql, offset, "42601", "x")->at.offset,
                     strrchr(text, '?') - text);
}

TEST(each_byte_of_a_literal_has_its_place)
{
    assert_step_located("procedure 'p' { 'a ?', --[[ 'a ?' ]] 'a ?', read_only = true, 'a ?' }");
    assert_step_located("procedure 'p' { let [==[\nselect ]]\n ?]==] }");
    assert_step_located("procedure 'p' { '\\t\\65\\x41\\u{20AC}\\z\n  \\\n\\'?' }");
    assert_step_located("local q = 'select ?' procedure('p', { result(q) })");
    assert_step_located("local function run(q) return let(q) end procedure 'p' { run 'a ?' }");
}

TEST(computed_sql_is_placed_at_its_expression)
{
    const sql_text *query = &load("view 'v' ('select ' .. 1)")->views.items[0]->query;

    assert_true(query->computed);
    assert_int_equal(query->start.offset, 10);
}

TEST(columns_can_be_shared_and_changed)
{
    const catalog *model = load("local id = integer 'id' local list = { id }\n"
                                "table 'a' { id :not_null() } table 'b' (list)\n"
                                "id:unique():not_null() table.insert(list, text 'x')\n"
                                "table 'c' { list }");
    catalog_table *const *tables = model->tables.items;

    assert_true(tables[0]->columns.items[0]->not_null);
    assert_false(tables[1]->columns.items[0]->not_null);
    assert_int_equal(tables[1]->columns.count, 1);
    assert_int_equal(tables[1]->indexes.count, 0);
    assert_true(tables[2]->columns.items[0]->not_null);
    assert_int_equal(tables[2]->columns.count, 2);
    assert_int_equal(tables[2]->indexes.count, 1);
}

TEST(defaults_take_lua_values)
{
    const char *expected[] = {"-3", "0.1", "false", "'Infinity'"};
    const catalog *model = load("table 't' { integer 'a' :default(-3), double 'b' :default(0.1),"
                                "boolean 'c' :default(false), real 'd' :default(1 / 0) }");

    for (size_t i = 0; i < 4; i++)
        assert_string_equal(model->tables.items[0]->columns.items[i]->default_value.text,
                            expected[i]);
}

static const char *write_file(const char *folder, const char *name, const char *text)
{
    const char *path = arena_format(memory, "%s/%s", folder, name);
    FILE *file = fopen(path, "w");

    assert_non_null(file);
    fputs(text, file);
    fclose(file);
    return path;
}

TEST(files_are_included_once_and_relative_to_their_includer)
{
    char folder[] = "/tmp/tenon-XXXXXX";
    const char *inner = arena_format(memory, "%s/in", mkdtemp(folder));

    assert_int_equal(mkdir(inner, 0700), 0);

    const char *paths[] = {
        write_file(folder, "a.lua", "table 'a' { include 'in/b.lua', (include 'in/../in/c.lua') }"),
        write_file(inner, "b.lua", "include 'c.lua' return text 'b'"),
        write_file(inner, "c.lua", "table 'c' { text 'c' } return text 'c'"),
        write_file(folder, "loop.lua", "include 'loop.lua'"),
    };
    dsl_workloads workloads;
    const catalog *model = dsl_load(memory, paths, 3, NULL, &workloads, NULL, &found);
    const catalog *looped = dsl_load(memory, paths + 3, 1, NULL, &workloads, NULL, &found);

    for (size_t i = 0; i < 4; i++) unlink(paths[i]);
    rmdir(inner);
    rmdir(folder);
    assert_non_null(model);
    assert_int_equal(model->tables.items[0]->columns.count, 2);
    assert_null(looped);
    assert_holds(rendered(), "loop.lua:1:1: error: include cycle");
    assert_mistake("x = 1 @include 'absent.lua'", "cannot read");
    assert_mistake("@include '.'", "not a file");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(misspelt_names_get_suggestions),
        CASE(a_global_may_be_tested_before_it_is_set),
        CASE(nothing_in_a_body_is_ignored),
        CASE(a_row_version_takes_no_value_from_elsewhere),
        CASE(a_row_version_is_printed_with_its_earlier_name),
        CASE(full_text_needs_text_and_a_primary_key),
        CASE(lua_errors_have_a_column),
        CASE(one_run_finds_every_mistake),
        CASE(each_byte_of_a_literal_has_its_place),
        CASE(computed_sql_is_placed_at_its_expression),
        CASE(columns_can_be_shared_and_changed),
        CASE(defaults_take_lua_values),
        CASE(files_are_included_once_and_relative_to_their_includer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
