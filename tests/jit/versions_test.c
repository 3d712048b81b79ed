/*
 * What the JIT makes of DDL: which storage stays, which is built, and who must wait. No revision
 * reaches the runtime here, so every table counts as having rows.
 */
#include "compiler/revision.h"
#include "jit/api/jit.h"
#include "jit/schema/draft.h"
#include "jit/schema/revision.h"
#include "tests/dsl/harness.h"

#include <stdlib.h>

enum { FIRST_NEW_ID = 100 };

static uint32_t next_ids[TENON_ID_KINDS];
static long ids_out;

uint32_t __wrap_tenon_take_id(tenon_db *db, tenon_id_kind kind);
void __wrap_tenon_return_id(tenon_db *db, tenon_id_kind kind, uint32_t id);
bool __wrap_tenon_relation_is_empty(tenon_connection *conn, uint32_t relation);

uint32_t __wrap_tenon_take_id(tenon_db *db, tenon_id_kind kind)
{
    (void)db;
    ids_out++;
    return FIRST_NEW_ID + next_ids[kind]++;
}

void __wrap_tenon_return_id(tenon_db *db, tenon_id_kind kind, uint32_t id)
{
    (void)db, (void)kind, (void)id;
    ids_out--;
}

bool __wrap_tenon_relation_is_empty(tenon_connection *conn, uint32_t relation)
{
    (void)conn, (void)relation;
    return false;
}

static const char SCHEMA[] =
    "enum 'mood' { 'sad', 'glad' }"
    "table 'region' { integer 'id' :primary_key(), varchar(10) 'name' :unique() }"
    "table 'shop' { bigint 'id' :identity() :primary_key(), integer 'region' :references 'region',"
    "  smallint 'staff', check 'staff >= 0' }"
    "table 'sign' { bigint 'shop' :references('shop', { deferred = true }), text 'words' }"
    "table 'diary' { integer 'day', enum_of 'mood' 'mood', enum_of 'mood' 'moods' :array(),"
    "  text 'note', index { 'lower(note)' } }"
    "view 'placed' 'select s.id, r.name from shop s join region r on r.id = s.region'"
    "view 'headcount' 'select region, sum(staff) as staff from shop group by region'"
    "procedure 'write' { params { text 'words' }, 'insert into sign (words) values (:words)' }";

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;
static jit_version *version;
static size_t planned_again; /* declarations, by the last change */

static void finish(void)
{
    jit_version_release(version);
    tenon_close(db);
    tenon_jit_close(jit);
}

static void begin(void)
{
    if (jit) finish();
    assert_int_equal(
        jit_open_text("t.lua", SCHEMA, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL), 0);
    assert_int_equal(tenon_open(jit->program, NULL, &db, NULL), TENON_OK);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    version = jit_version_acquire(jit->keeper.origin);
}

/* ---- A revision in words ---- */

static void add_words(buffer *out, const char *verb, string_list names)
{
    if (!names.count) return;
    qsort((void *)names.items, names.count, sizeof(char *), compare_strings);
    buffer_printf(out, "%s%s", out->size ? "; " : "", verb);
    LIST_EACH (name, names)
        if (!name_at || strcmp(name, names.items[name_at - 1]) != 0)
            buffer_printf(out, " %s", name);
}

static const char *name_of(const jit_version *in, uint32_t relation)
{
    return arena_keep_string(memory, jit_version_owner(in, relation)->piece.declared.name->text);
}

static string_list names_of(const jit_version *in, tenon_ids ids)
{
    string_list names = {0};

    for (size_t i = 0; i < ids.count; i++) LIST_PUSH(memory, names, name_of(in, ids.items[i]));
    return names;
}

static const char *describe(const tenon_revision *revision, const jit_version *after,
                            uint32_t first_new_index)
{
    string_list made = {0}, rewritten = {0}, indexed = {0}, dropped = {0}, counters = {0};
    buffer out = {.memory = memory};

    for (size_t i = 0; i < revision->relation_count; i++) {
        const tenon_relation_change *change = &revision->relations[i];
        string_list *list = !change->relation               ? &dropped
                            : change->former == TENON_NO_ID ? &made
                            : change->former != change->id  ? &rewritten
                                                            : NULL;

        if (list) LIST_PUSH(memory, *list, name_of(change->relation ? after : version, change->id));
        for (uint32_t j = 0; !list && j < change->relation->index_count; j++)
            if (change->relation->indexes[j].id >= first_new_index)
                LIST_PUSH(memory, indexed, change->relation->indexes[j].name);
    }
    for (size_t i = 0; i < revision->sequence_count; i++)
        if (revision->sequences[i].former != TENON_NO_ID)
            LIST_PUSH(memory, counters, revision->sequences[i].sequence->name);
    add_words(&out, "makes", made);
    add_words(&out, "rewrites", rewritten);
    add_words(&out, "drops", dropped);
    add_words(&out, "builds", indexed);
    add_words(&out, "carries", counters);
    add_words(&out, "checks", names_of(after, revision->checked));
    add_words(&out, "drains", names_of(version, revision->drained));
    return buffer_string(&out);
}

static void compile(const char *source)
{
    tenon_error error;
    jit_plan *plan;

    if (jit_plan_acquire(jit->plans, source, JIT_FOR_RUNS, &plan, &error) != TENON_OK)
        fail_msg("%s in\n%s", error.message, source);
    jit_plan_release(plan);
}

/* Gives the revision in words, or the SQLSTATE of its mistake. */
static const char *change(const char *sql)
{
    sql_text text = {sql, strlen(sql), .computed = true, .postgresql_rules = true};
    diagnostics mistakes = {.memory = memory};
    uint32_t first_new_index = FIRST_NEW_ID + next_ids[TENON_ID_INDEX];
    schema_edits edits = {0};
    schema_revision *made;

    draft_statement(version, &text, &(define_session){.user = ROLE_FOUNDER}, &edits,
                    &(define_outcome){0}, &mistakes);
    if (mistakes.error_count) return mistakes.all.items[0]->sqlstate;
    schema_slice slice = slice_for_edits(memory, version, &edits, SLICE_LASTING);
    tenon_status status = revision_make(conn, jit->plans, &edits, &slice, &made);

    if (status != TENON_OK) return tenon_status_sqlstate(status);
    for (plan_task task = 0; task < TASK_COUNT; task++)
        if (made->sources[task]) compile(made->sources[task]);
    jit_version *after = version_after(version, &(const version_step *){&made->step}, 1);
    const char *words = describe(&made->revision, after, first_new_index);

    planned_again = made->step.part->entry_count;
    made->revision.release(&made->revision);
    jit_version_release(version);
    version = after;
    return words;
}

#define CHANGE(sql, words) assert_string_equal(change(sql), words)

/* The C of a statement, or the SQLSTATE of its mistake. */
static const char *code_of(const char *sql)
{
    diagnostics mistakes = {.memory = memory};
    const compiler_unit *unit =
        compiler_statement(memory, jit_version_schema(version)->planned,
                           &(sql_text){sql, strlen(sql), .computed = true}, &mistakes);

    if (unit) compile(unit->source);
    return unit ? unit->source : mistakes.all.items[0]->sqlstate;
}

static bool shows_version;

const tenon_program *__real_tenon_program_of(const tenon_connection *asking);
const tenon_program *__wrap_tenon_program_of(const tenon_connection *asking);
const tenon_program *__wrap_tenon_origin_of(const tenon_connection *asking);

const tenon_program *__wrap_tenon_origin_of(const tenon_connection *asking)
{
    return __real_tenon_program_of(asking);
}

const tenon_program *__wrap_tenon_program_of(const tenon_connection *asking)
{
    return shows_version && version != jit->keeper.origin ? &version->own
                                                          : __real_tenon_program_of(asking);
}

/* The one text that a query of the system catalogs gives, if the connection has `version`. */
static const char *listed(const char *sql)
{
    tenon_jit_statement *statement;
    tenon_jit_result *result;

    assert_int_equal(tenon_jit_prepare(jit, sql, &statement, NULL, NULL), TENON_OK);
    shows_version = true;
    tenon_status status = tenon_jit_execute(statement, conn, NULL, 0, &result);

    shows_version = false;
    if (status != TENON_OK) fail_msg("%s", tenon_error_of(conn)->message);
    tenon_text text = tenon_jit_result_value(result, 0, 0).as.text;
    const char *kept = arena_string(memory, text.data, text.size);

    tenon_jit_result_free(result);
    tenon_jit_statement_free(statement);
    return kept;
}

/* ---- Cases ---- */

TEST(a_table_comes_and_goes_without_a_trace)
{
    static const char statement[] = "update shop set region = 2";

    begin();
    const char *before = code_of(statement);
    uint64_t serial = jit_version_serial(version, "relation shop");

    CHANGE("create table aisle (n int generated always as identity primary key)", "makes aisle");
    assert_int_equal(planned_again, 1);
    assert_string_equal(code_of(statement), before);
    assert_holds(code_of("insert into aisle default values"), "tenon_insert");
    CHANGE("drop table aisle", "drops aisle; drains aisle");
    assert_string_equal(code_of(statement), before);
    assert_string_equal(code_of("select from aisle"), "42P01");
    assert_int_equal(jit_version_serial(version, "relation shop"), serial);
}

TEST(a_new_child_changes_its_parent_without_planning_it_again)
{
    begin();
    uint64_t serial = jit_version_serial(version, "relation shop");

    CHANGE("create table till (shop bigint references shop on delete cascade)",
           "makes till; drains shop");
    assert_int_equal(planned_again, 1);
    assert_int_not_equal(jit_version_serial(version, "relation shop"), serial);
    assert_holds(code_of("delete from shop"), "till_relation");
    assert_string_equal(code_of("truncate shop, sign"), "0A000");
    CHANGE("drop table till", "drops till; drains shop till");
}

TEST(renames_and_remarks_build_nothing_and_stop_nobody)
{
    begin();
    CHANGE("alter table shop rename to store", "");
    CHANGE("alter table store rename staff to people", "");
    CHANGE("alter table region rename id to code", "");
    CHANGE("alter table diary rename note to entry", "");
    CHANGE("alter materialized view placed rename to located", "");
    CHANGE("alter type mood rename to temper", "");
    CHANGE("alter table sign alter words set default 'open'", "");
    CHANGE("comment on table sign is 'hung outside'", "");
    assert_holds(code_of("delete from region"), "store_relation");
}

TEST(columns_come_and_go_in_place)
{
    begin();
    CHANGE("alter table shop add opened timestamptz not null default now()", "drains shop");
    CHANGE("alter table shop add price numeric default 1.50, add tags text[] default '{a}'",
           "drains shop");
    CHANGE("alter table shop drop opened", "drains shop");
    CHANGE("alter table shop add size int not null", "checks shop; drains shop");
    CHANGE("alter table sign alter words set not null", "checks sign; drains sign");
    CHANGE("alter table diary drop note", "drains diary");
}

TEST(other_changes_of_columns_rewrite)
{
    begin();
    CHANGE("alter table diary add luck float8 default random()",
           "rewrites diary; drops diary; drains diary");
    CHANGE("alter table diary alter day type text using 'day ' || day",
           "rewrites diary; drops diary; drains diary");
    CHANGE("alter table diary add primary key (day)", "rewrites diary; drops diary; drains diary");
    CHANGE("alter table sign alter shop type integer",
           "rewrites sign; drops sign; checks sign; drains shop sign");
    CHANGE("alter table shop add n int generated always as identity",
           "makes headcount placed; rewrites shop; drops headcount placed shop; checks sign; "
           "drains region shop sign");
}

TEST(a_change_that_fails_returns_its_ids)
{
    begin();
    long before = ids_out;

    CHANGE("alter table diary alter note type integer", "42883");
    CHANGE("alter table sign alter words type integer", "42804");
    CHANGE("alter table sign alter words type integer using nothing", "42703");
    assert_int_equal(ids_out, before);
}

TEST(only_new_constraints_are_checked)
{
    begin();
    CHANGE("create index on sign (words)", "builds sign_words_idx; drains sign");
    CHANGE("alter table shop add constraint few check (staff < 9) not valid", "drains shop");
    CHANGE("alter table shop validate constraint few", "checks shop");
    CHANGE("alter table diary add constraint at foreign key (day) references region not valid",
           "builds diary_day_idx; drains diary region");
    CHANGE("alter table diary validate constraint at", "checks diary");
    CHANGE("alter table diary drop constraint at", "drains diary region");
}

TEST(a_view_is_built_again_only_if_its_storage_differs)
{
    begin();
    CHANGE("create materialized view signs as select shop, count(*) from sign group by shop",
           "makes signs; drains sign");
    CHANGE("create view busy as select * from headcount where staff > 3", "");
    assert_int_equal(planned_again, 1);
    /* Its groups can no longer commute. */
    CHANGE("create materialized view hubs as select region from busy",
           "makes headcount hubs; drops headcount; drains shop");
    CHANGE("create index on placed (name)", "builds placed_name_idx; drains region shop");
    CHANGE("drop materialized view signs", "drops signs; drains sign");
    assert_holds(code_of("insert into shop (staff) values (4)"), "hubs_relation");
}

TEST(an_enum_rewrites_unless_a_label_is_added_last)
{
    begin();
    CHANGE("alter type mood add value 'merry'", "");
    assert_holds(code_of("insert into diary (mood) values ('merry')"), "tenon_insert");
    CHANGE("alter type mood add value 'glum' before 'sad'",
           "rewrites diary; drops diary; drains diary");
    CHANGE("alter type mood rename value 'sad' to 'blue'",
           "rewrites diary; drops diary; drains diary");
}

TEST(a_sequence_with_other_options_follows_the_former_one)
{
    begin();
    CHANGE("create sequence ticket", "");
    CHANGE("alter sequence ticket rename to number", "");
    CHANGE("alter sequence number increment 5", "carries number");
    CHANGE("alter table shop alter id restart with 9", "carries id; drains shop");
}

TEST(the_system_catalogs_follow_the_version)
{
    static const char oid[] = "select 'shop'::regclass::oid::text";

    begin();
    const char *before = listed(oid);

    change("create schema far");
    change("create table far.till (shop bigint references shop, feel mood default 'sad')");
    change("create view far.felt as select feel from far.till");
    change("alter type mood rename to temper");
    change("alter table shop add token uuid default gen_random_uuid()");
    change("alter table region rename to area");
    change("create temporary table diary (n integer)");
    assert_string_equal(listed(oid), before);
    assert_string_equal(
        listed("select string_agg(pg_get_constraintdef(oid), '; ' order by conname) "
               "from pg_constraint where contype = 'f' and not condeferred"),
        "FOREIGN KEY (region) REFERENCES area(id); FOREIGN KEY (shop) REFERENCES shop(id)");
    assert_string_equal(
        listed("select string_agg(concat_ws(' ', table_name, udt_name, column_default), '; ' "
               "order by table_name) from information_schema.columns "
               "where column_name in ('feel', 'token')"),
        "felt temper; shop uuid gen_random_uuid(); till temper 'sad'::temper");
    assert_string_equal(
        listed("select string_agg(oid::regclass::text, ' ' order by relpersistence) "
               "from pg_class where relname = 'diary'"),
        "public.diary diary");
    assert_string_equal(listed("select string_agg(table_name, ' ') from "
                               "information_schema.view_table_usage"),
                        "till");
}

TEST(a_changed_schema_has_its_services)
{
    begin();
    change("create materialized view worded as select words, max(shop) from sign group by words");
    change("create table till (shop bigint references shop initially deferred)");
    change("create function nod() returns trigger language plpgsql as 'begin return new; end'");
    change("create constraint trigger nod after insert on region deferrable"
           " for each row execute function nod()");
    change("alter table region add motto text default 'ever on'");
    const compiler_schema *planned = jit_version_schema(version)->planned;

    for (compiler_service kind = 0; kind <= SERVICE_VERIFY; kind++)
        compile(compiler_service_unit(memory, planned, kind, NULL)->source);
    LIST_EACH (table, jit_version_schema(version)->model->tables) {
        const char *source = compiler_deferred_checks(memory, planned, table->id.number);
        const char *name = table->name.text;

        assert_int_equal(source != NULL, has_word(" shop sign till ", name, strlen(name)));
        if (source) compile(source);
    }
    assert_int_equal(version->own.timing_count, 3);
}

TEST(a_broken_procedure_fails_only_its_calls)
{
    begin();
    CHANGE("alter table sign rename words to text", "");
    assert_string_equal(code_of("call write('open')"), "42703");
    assert_null(
        strstr(compiler_describe(memory, jit_version_schema(version)->planned, NULL), "write"));
    CHANGE("alter table sign rename text to words", "");
    assert_holds(code_of("call write('open')"), "tenon_insert");
}

TEST(a_generated_name_avoids_those_outside_the_slice)
{
    begin();
    CHANGE("create table shelf_pkey (n int)", "makes shelf_pkey");
    CHANGE("create table shelf (n int primary key)", "makes shelf");
    assert_string_equal(catalog_find_table(jit_version_schema(version)->model, "shelf")
                            ->indexes.items[0]
                            ->name.text,
                        "shelf_pkey1");
    CHANGE("create index shelf_pkey1 on sign (words)", "42P07");
}

TEST(namesakes_in_other_schemas_stay_out)
{
    begin();
    CHANGE("create schema north", "");
    CHANGE("create schema south", "");
    CHANGE("create table north.stock (n int)", "makes north.stock");
    CHANGE("create table south.stock (n int)", "makes south.stock");
    CHANGE("alter table north.stock add m int", "drains north.stock");
    assert_int_equal(planned_again, 1);
    CHANGE("alter schema north rename to east", "");
    CHANGE("drop schema south cascade", "drops south.stock; drains south.stock");
    assert_holds(code_of("select m from east.stock"), "stock");
}

/* ---- Replicas, and opening ---- */

static const char *follow(tenon_logged_revision logged)
{
    tenon_keeper *keeper = &jit->keeper.face;
    uint32_t first_new_index = FIRST_NEW_ID + next_ids[TENON_ID_INDEX];
    tenon_revision *revision;

    if (keeper->follow(keeper, conn, &logged, &revision) != TENON_OK)
        fail_msg("%s", tenon_last_error(conn)->message);
    const tenon_program *after = keeper->combine(keeper, jit->program, &revision, 1);
    const char *words = describe(revision, jit_version_of(version, after), first_new_index);

    revision->release(revision);
    keeper->forget(keeper, after);
    return words;
}

TEST(a_replica_follows_the_log_and_checks_nothing)
{
    static const tenon_declaration renamed[] = {
        {"relation board",
         "table 'board' { text 'words', bigint 'shop' :references('shop', { deferred = true }),"
         "  integer 'size' :not_null(), check 'size > 0' }\n",
         "", ""},
        {.name = "relation sign"}};
    const tenon_logged_table board = {"board", "sign", (const uint16_t[]){1, 0, UINT16_MAX},
                                      (const tenon_value[3]){[2].as.integer = 7}};

    begin();
    assert_string_equal(follow((tenon_logged_revision){renamed, 2, &board, .table_count = 1}),
                        "drains sign");
    assert_string_equal(follow((tenon_logged_revision){
                            .tables = &(tenon_logged_table){.name = "sign"}, .table_count = 1}),
                        "makes sign; drops sign; drains shop sign");
}

/* Whether the JIT would open a database with the declarations of `version`, as they are or as if
 * files had given them. */
static bool opens(tenon_jit *opener, bool from_files)
{
    schema_entries entries = jit_version_entries(memory, version);
    tenon_declaration *stored = ARENA_ARRAY(memory, tenon_declaration, entries.count);
    tenon_keeper *keeper = &opener->keeper.face;
    const tenon_program *program;

    for (size_t i = 0; i < entries.count; i++) {
        stored[i] = entries.items[i]->stored;
        if (from_files) stored[i].from_files = NULL;
    }
    assert_int_equal(keeper->reconcile(keeper, stored, entries.count, &program, NULL), 0);
    if (!program) return false;
    assert_int_equal(program->declaration_count, entries.count);
    for (size_t i = 0; i < entries.count; i++)
        assert_string_equal(program->declarations[i].description, stored[i].description);
    keeper->forget(keeper, program);
    return true;
}

TEST(a_program_opens_a_database_that_has_gained_declarations)
{
    tenon_jit *attached, *empty;

    begin();
    assert_int_equal(tenon_jit_attach(jit->program, NULL, &attached, NULL), TENON_OK);
    assert_int_equal(tenon_jit_open_stored(NULL, NULL, &empty, NULL), TENON_OK);
    assert_true(opens(jit, true));
    change("alter table shop add phone text unique");
    change("create table aisle (n int)");
    assert_true(opens(jit, false));
    assert_false(opens(jit, true));
    assert_true(opens(attached, true));

    change("alter table sign drop words");
    assert_false(opens(jit, false));
    assert_false(opens(attached, false));
    assert_true(opens(empty, true));
    tenon_jit_close(attached);
    tenon_jit_close(empty);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_table_comes_and_goes_without_a_trace),
        CASE(a_new_child_changes_its_parent_without_planning_it_again),
        CASE(renames_and_remarks_build_nothing_and_stop_nobody),
        CASE(columns_come_and_go_in_place),
        CASE(other_changes_of_columns_rewrite),
        CASE(a_change_that_fails_returns_its_ids),
        CASE(only_new_constraints_are_checked),
        CASE(a_view_is_built_again_only_if_its_storage_differs),
        CASE(an_enum_rewrites_unless_a_label_is_added_last),
        CASE(a_sequence_with_other_options_follows_the_former_one),
        CASE(the_system_catalogs_follow_the_version),
        CASE(a_changed_schema_has_its_services),
        CASE(a_broken_procedure_fails_only_its_calls),
        CASE(a_generated_name_avoids_those_outside_the_slice),
        CASE(namesakes_in_other_schemas_stay_out),
        CASE(a_replica_follows_the_log_and_checks_nothing),
        CASE(a_program_opens_a_database_that_has_gained_declarations),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);

    if (jit) finish();
    return failures;
}
