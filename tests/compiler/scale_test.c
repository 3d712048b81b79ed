/* The work of compiling a schema, counted in bytes, grows as its size does. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "compiler/compiler.h"
#include "dsl/dsl.h"

/* Each module has two tables, a view of one of four shapes, and a procedure. */
static const char modules[] =
    "local shapes = {\n"
    "  'select kind, count(*) as n, sum(amount) as total from p#, c# where p#.id = parent group by "
    "kind',\n"
    "  'select p#.id, max(amount) as most from p# left join c# on p#.id = parent group by p#.id',\n"
    "  'select id from p# where not exists (select from c# where parent = p#.id)',\n"
    "  'select kind from p# union select note from c#',\n"
    "}\n"
    "for i = 1, count do\n"
    "  local function own(text) return (text:gsub('#', i)) end\n"
    "  table(own 'p#') { bigint 'id' :primary_key(), text 'kind' :not_null() }\n"
    "  table(own 'c#') { bigint 'id' :identity() :primary_key(), text 'note',\n"
    "    bigint 'parent' :references(own 'p#', { on_delete = 'cascade' }),\n"
    "    decimal(10, 2) 'amount' :check 'amount > 0' }\n"
    "  view(own 'v#')(own(shapes[i % 4 + 1]))\n"
    "  procedure(own 'change#') { params { bigint 'id' },\n"
    "    own 'insert into c# (parent, amount) values (:id, 1)',\n"
    "    own 'delete from p# where id = :id + 1' }\n"
    "end\n";

typedef struct work {
    size_t planning, emitting, emitted;
} work;

/* Every procedure writes the one table that every view reads. */
static const char hub[] =
    "table 't' { integer 'id' :primary_key(), integer 'k' }\n"
    "for i = 1, count do\n"
    "  view('v' .. i)('select a.id from t as a, t as b where b.id = a.k and a.id > ' .. i)\n"
    "  procedure('p' .. i) { 'insert into t values (1, 1)', 'delete from t where id = 1' }\n"
    "end\n";

static work compile_schema(const char *declarations, int count)
{
    arena *memory = arena_create();
    diagnostics found = {.memory = memory};
    const char *lua = arena_format(memory, "local count = %d\n%s", count, declarations);
    const catalog *model = dsl_load_text(memory, "modules.lua", lua, strlen(lua), &found);
    work done;

    assert_non_null(model);
    const compiler_schema *schema = compiler_prepare(model, "modules", DETECT_COLUMN, &found);
    assert_non_null(schema);
    done.planning = arena_bytes(memory);

    const compiler_files *files = compiler_program(memory, schema, &found);
    assert_non_null(files);
    done.emitting = arena_bytes(memory) - done.planning;
    done.emitted = strlen(files->source) + strlen(files->header);
    arena_destroy(memory);
    return done;
}

/* Lists double as they grow, and names gain digits, so a fifth more is allowed. */
static void five_times_the_schema_is_five_times_the_work(void **state)
{
    (void)state;
    work small = compile_schema(modules, 20), large = compile_schema(modules, 100);

    assert_in_range(large.planning, 4 * small.planning, 6 * small.planning);
    assert_in_range(large.emitting, 4 * small.emitting, 6 * small.emitting);
    assert_in_range(large.emitted, 4 * small.emitted, 6 * small.emitted);
}

static void statements_with_one_effect_share_their_pipeline(void **state)
{
    (void)state;
    assert_true(compile_schema(hub, 100).planning < 6 * compile_schema(hub, 20).planning);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(five_times_the_schema_is_five_times_the_work),
        cmocka_unit_test(statements_with_one_effect_share_their_pipeline),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
