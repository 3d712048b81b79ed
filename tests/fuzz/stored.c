/*
 * The targets for what Tenon itself writes: a database's files, and messages to replicas. The input
 * takes the place of whichever file of the fixtures has the header most like its own.
 */
#include "runtime/base/bytes/checksum.h"
#include "runtime/services/replica/message.h"
#include "tests/fuzz/fuzz.h"

#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>
#include <tenon_coordinator.h>
#include <tenon_feed.h>
#include <tenon_replica.h>

#define PLAIN "tests/fixtures/format-1"
#define BUSY "tests/fixtures/format-1-busy"

enum { KIND_AT = 5, HEADER_SUM_AT = FILE_HEADER_SIZE - 4, FIXTURE_FILE_BYTES = 4096 };
enum { MESSAGE_SUM_AT = 12, MESSAGE_SUMMED_FROM = 16, MOST_FILES = 12 };

typedef struct fixture_file {
    char name[32];
    char bytes[FIXTURE_FILE_BYTES];
    size_t size;
} fixture_file;

typedef struct fixture {
    const char *pattern;
    bool is_busy;
    fixture_file files[MOST_FILES]; /* read on first use */
    size_t count;
} fixture;

static fixture plain = {.pattern = PLAIN "/*"};
static fixture plain_messages = {.pattern = "tests/fuzz/seeds/message/commits"};
static fixture primary = {.pattern = BUSY "/{primary,coordinator}/*", .is_busy = true};
static fixture replica = {.pattern = BUSY "/replica/*", .is_busy = true};
static fixture messages = {.pattern = BUSY "/messages/*", .is_busy = true};

/* ---- Fixtures ---- */

static void read_fixture(fixture *self)
{
    glob_t found;

    if (self->count) return;
    fuzz_require(glob(self->pattern, GLOB_BRACE, NULL, &found) == 0 && found.gl_pathc <= MOST_FILES,
                 "the fixture is there", NULL);
    for (char **path = found.gl_pathv; *path; path++) {
        fixture_file *file = &self->files[self->count++];
        FILE *in = fopen(*path, "r");

        fuzz_require(in, "the fixture can be read", NULL);
        snprintf(file->name, sizeof file->name, "%s", basename(*path));
        file->size = fread(file->bytes, 1, sizeof file->bytes, in);
        fclose(in);
    }
    globfree(&found);
}

static tenon_jit *program_of(const fixture *self)
{
    static tenon_jit *programs[2];

    if (!programs[self->is_busy])
        programs[self->is_busy] = fuzz_compile(self->is_busy ? BUSY "/schema.lua" : PLAIN ".lua");
    return programs[self->is_busy];
}

typedef struct likeness {
    fixture *among;
    const fixture_file *file;
    size_t equal_bytes;
} likeness;

static likeness most_alike(fixture *const *fixtures, const uint8_t *header, size_t size)
{
    likeness best = {0};

    for (; *fixtures; fixtures++) {
        read_fixture(*fixtures);
        for (size_t i = 0; i < (*fixtures)->count; i++) {
            likeness one = {*fixtures, &(*fixtures)->files[i], 0};

            for (size_t at = 0; at < size; at++)
                one.equal_bytes += (uint8_t)one.file->bytes[at] == header[at];
            if (!best.file || one.equal_bytes > best.equal_bytes) best = one;
        }
    }
    return best;
}

static void copy_fixture(const fuzz_input *input, fixture *self)
{
    read_fixture(self);
    for (size_t i = 0; i < self->count; i++)
        fuzz_write(input, self->files[i].name, self->files[i].bytes, self->files[i].size);
}

/* ---- Using what has opened ---- */

static void read_feed(tenon_db *db, arena *memory)
{
    const tenon_feed_change *change;
    tenon_error error;
    uint64_t position;
    tenon_feed *feed;

    if (!fuzz_accepts(tenon_feed_open(db, "search", &feed, &error), &error)) return;
    while (fuzz_accepts(tenon_feed_read(feed, 0, &position, &error), &error) && position)
        while (fuzz_accepts(tenon_feed_next(feed, &change, &error), &error) && change)
            for (size_t i = 0; i < change->value_count; i++)
                tenon_value_format(change->values[i].type, &change->values[i].value,
                                   arena_alloc(memory, TENON_FORMAT_SIZE), TENON_FORMAT_SIZE);
    tenon_feed_close(feed);
}

static void finish_doubts(const fuzz_input *input, tenon_connection *conn)
{
    tenon_participant side = tenon_participant_of(conn, "tenon");
    tenon_coordinator *coordinator;
    tenon_error error;

    fuzz_accepts(tenon_commit_prepared(conn, "in the checkpoint"), tenon_last_error(conn));
    if (!fuzz_accepts(tenon_coordinator_open(fuzz_path(input, "coordinator"), &coordinator, &error),
                      &error))
        return;
    fuzz_accepts(tenon_coordinator_recover(coordinator, &side, 1, &error), &error);
    tenon_coordinator_close(coordinator);
}

/* Forged rows may break constraints, so the verifier may object; but nothing may crash on them. */
static bool use_and_close(const fuzz_input *input, const fuzz_database *base, bool is_busy)
{
    enum { STATEMENTS = 6 };
    static const char *const statements[2][STATEMENTS] = {
        {"table kinds", "table household", "update kinds set number = -number", "delete from kinds",
         "delete from owner", "insert into owner (name) values ('')"},
        {"show prepared", "table memo", "table rank", "update account set cents = cents / 2",
         "delete from account", "insert into account (cents) values (1)"},
    };
    static tenon_jit_statement *kept[2][STATEMENTS];
    bool sound = tenon_verify(base->conn) == TENON_OK;

    tenon_set_lock_timeout(base->conn, 1);
    if (is_busy) {
        read_feed(base->db, input->memory);
        finish_doubts(input, base->conn);
    }
    for (size_t i = 0; i < STATEMENTS; i++) {
        if (!kept[is_busy][i]) kept[is_busy][i] = fuzz_prepare(base->jit, statements[is_busy][i]);
        fuzz_execute(base, kept[is_busy][i]);
    }
    tenon_close(base->db);
    return sound;
}

/* ---- The targets ---- */

/* Damage would otherwise stop at the first checksum, and reach nothing that decodes. */
static void mend_checksums(uint8_t *file, size_t size)
{
    uint32_t seed = checksum(0, file, HEADER_SUM_AT);

    bytes_store32(file + HEADER_SUM_AT, seed);
    if (file[KIND_AT] == KIND_CURSOR) return; /* its second header stays as it is */
    for (size_t at = FILE_HEADER_SIZE, length; size - at >= RECORD_HEADER_SIZE; at += length) {
        length = RECORD_HEADER_SIZE + (bytes_load64(file + at + 8) >> 8);
        if (length > size - at) return;
        bytes_store32(file + at, checksum(seed, file + at + 4, length - 4));
    }
}

bool fuzz_storage(const fuzz_input *input)
{
    tenon_salvage_report report;
    fuzz_database base;
    tenon_error error;

    if (input->size < FILE_HEADER_SIZE) return false;
    uint8_t *file = arena_copy(input->memory, input->text, input->size);
    likeness place =
        most_alike((fixture *[]){&plain, &primary, &replica, NULL}, file, FILE_HEADER_SIZE);
    tenon_jit *jit = program_of(place.among);
    const char *folder = fuzz_path(input, ".");

    mend_checksums(file, input->size);
    copy_fixture(input, place.among);
    fuzz_write(input, place.file->name, file, input->size);
    if (place.among == &primary) {
        mkdir(fuzz_path(input, "coordinator"), 0700);
        rename(fuzz_path(input, "decisions"), fuzz_path(input, "coordinator/decisions"));
    }
    if (fuzz_open(&base, tenon_open, jit, folder))
        return use_and_close(input, &base, place.among->is_busy);
    fuzz_accepts(tenon_salvage(folder, fuzz_path(input, "salvaged"), &report, &error), &error);
    return false;
}

bool fuzz_message(const fuzz_input *input)
{
    fuzz_database base;
    tenon_error error;
    bool applied = true;

    if (input->size < MESSAGE_HEADER_SIZE) return false;
    uint8_t *bytes = arena_copy(input->memory, input->text, input->size);
    likeness place =
        most_alike((fixture *[]){&plain_messages, &messages, NULL}, bytes, MESSAGE_HEADER_SIZE);
    const fixture *stream = place.among;
    tenon_jit *jit = program_of(stream);

    bytes_store32(bytes + MESSAGE_SUM_AT,
                  checksum(0, bytes + MESSAGE_SUMMED_FROM, input->size - MESSAGE_SUMMED_FROM));
    copy_fixture(input, stream->is_busy ? &replica : &plain);
    if (!stream->is_busy) { /* it becomes a backup from before its log's records */
        fuzz_write(input, plain.files[1].name, plain.files[1].bytes, FILE_HEADER_SIZE);
        remove(fuzz_path(input, "synced"));
    }
    fuzz_require(fuzz_open(&base, tenon_replica_open, jit, fuzz_path(input, ".")),
                 "the replica opens", NULL);
    for (const fixture_file *sent = stream->files; sent < stream->files + stream->count; sent++) {
        tenon_text message = sent == place.file ? (tenon_text){(const char *)bytes, input->size}
                                                : (tenon_text){sent->bytes, sent->size};

        applied &=
            fuzz_accepts(tenon_replica_receive(base.db, message, UINT64_MAX, &error), &error);
    }
    fuzz_accepts(tenon_replica_promote(base.db, &error), &error);
    return use_and_close(input, &base, stream->is_busy) && applied;
}
