/* The targets for files of data: CSV, dumps, checkpoints, logs and messages to replicas. */
#include "cli/cli.h"
#include "cli/load.h"
#include "runtime/log/checksum.h"
#include "runtime/log/record.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <tenon_replica.h>

#define FIXTURE "tests/fixtures/format-1"

enum { KIND_AT = 5, HEADER_SUM_AT = FILE_HEADER_SIZE - 4, FIXTURE_FILE_BYTES = 4096 };
enum { MESSAGE_SUM_AT = 12, MESSAGE_SUMMED_FROM = 16 };

bool fuzz_csv(const fuzz_input *input)
{
    static tenon_jit *jit;
    static tenon_jit_statement *all_rows;
    string_list paths = {0};
    fuzz_database base;

    if (!jit) {
        jit = fuzz_compile("tests/fuzz/schema.lua");
        all_rows = fuzz_prepare(jit, "select * from t");
    }
    fuzz_require(fuzz_open(&base, tenon_open, jit, NULL), "an empty database opens", NULL);
    LIST_PUSH(input->memory, paths, fuzz_write(input, "t.csv", input->text, input->size));

    bool loaded = load_paths(input->memory, jit, base.conn, &paths, &(csv_options){0});
    fuzz_require(fuzz_execute(&base, all_rows) && (loaded || tenon_row_count(base.conn) == 0),
                 "a failed load leaves nothing", NULL);
    fuzz_verify_and_close(&base);
    return loaded;
}

bool fuzz_dump(const fuzz_input *input)
{
    cli_arguments given = {.memory = input->memory, .command = &cli_import};

    LIST_PUSH(input->memory, given.files, fuzz_write(input, "dump.sql", input->text, input->size));
    given.values[OPTION_OUTPUT] = fuzz_path(input, "imported");
    if (cli_import.run(&given) != CLI_DONE) return false;
    tenon_jit_close(fuzz_compile(fuzz_path(input, "imported/schema.lua")));
    return true;
}

/* Damage would otherwise stop at the first checksum, and reach nothing that decodes. */
static void mend_checksums(uint8_t *file, size_t size)
{
    uint32_t seed = checksum(0, file, HEADER_SUM_AT);

    bytes_store32(file + HEADER_SUM_AT, seed);
    for (size_t at = FILE_HEADER_SIZE, length; size - at >= RECORD_HEADER_SIZE; at += length) {
        length = RECORD_HEADER_SIZE + (bytes_load64(file + at + 8) >> 8);
        if (length > size - at) return;
        bytes_store32(file + at, checksum(seed, file + at + 4, length - 4));
    }
}

static void copy_from_fixture(const fuzz_input *input, const char *name, size_t most)
{
    char bytes[FIXTURE_FILE_BYTES];
    FILE *file = fopen(arena_format(input->memory, FIXTURE "/%s", name), "r");

    fuzz_require(file, "the fixture can be read", NULL);
    fuzz_write(input, name, bytes, fread(bytes, 1, most, file));
    fclose(file);
}

static tenon_jit *fixture_program(void)
{
    static tenon_jit *jit;

    if (!jit) jit = fuzz_compile(FIXTURE ".lua");
    return jit;
}

/* Forged rows may break constraints, so the verifier may object; but nothing may crash on them. */
static bool use_and_close(const fuzz_database *base)
{
    static const char *const statements[] = {
        "select * from kinds", "select * from household", "update kinds set number = -number",
        "delete from kinds",   "delete from owner",       "insert into owner (name) values ('')",
    };
    static tenon_jit_statement *kept[sizeof statements / sizeof *statements];
    bool sound = tenon_verify(base->conn) == TENON_OK;

    for (size_t i = 0; i < sizeof statements / sizeof *statements; i++) {
        if (!kept[i]) kept[i] = fuzz_prepare(base->jit, statements[i]);
        fuzz_execute(base, kept[i]);
    }
    tenon_close(base->db);
    return sound;
}

/* The input replaces the fixture's checkpoint or its log, as its header says. */
bool fuzz_storage(const fuzz_input *input)
{
    static const char *const names[] = {"checkpoint", "log-0000000000000007"};
    fuzz_database base;

    if (input->size < FILE_HEADER_SIZE) return false;
    uint8_t *file = arena_copy(input->memory, input->text, input->size);
    bool is_log = file[KIND_AT] == KIND_SEGMENT;

    mend_checksums(file, input->size);
    fuzz_write(input, names[is_log], file, input->size);
    copy_from_fixture(input, names[!is_log], FIXTURE_FILE_BYTES);
    return fuzz_open(&base, tenon_open, fixture_program(), fuzz_path(input, ".")) &&
           use_and_close(&base);
}

/* The replica has the fixture's checkpoint, and none of its log's records. */
bool fuzz_message(const fuzz_input *input)
{
    fuzz_database base;
    tenon_error error;

    if (input->size < MESSAGE_SUMMED_FROM) return false;
    uint8_t *bytes = arena_copy(input->memory, input->text, input->size);

    bytes_store32(bytes + MESSAGE_SUM_AT,
                  checksum(0, bytes + MESSAGE_SUMMED_FROM, input->size - MESSAGE_SUMMED_FROM));
    copy_from_fixture(input, "checkpoint", FIXTURE_FILE_BYTES);
    copy_from_fixture(input, "log-0000000000000007", FILE_HEADER_SIZE);
    fuzz_require(fuzz_open(&base, tenon_replica_open, fixture_program(), fuzz_path(input, ".")),
                 "the replica opens", NULL);

    tenon_text message = {(const char *)bytes, input->size};
    bool applied =
        fuzz_accepts(tenon_replica_receive(base.db, message, UINT64_MAX, &error), &error);
    return use_and_close(&base) && applied;
}
