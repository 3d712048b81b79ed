#include "compiler/parse/parse_library.h"

#include "catalog/base/headroom.h"
#include "catalog/base/locale.h"

#include <pg_query.h>
#include <pthread.h>
#include <string.h>

/* ---- Threads ---- */

/*
 * To free its memory as a thread ends, the library makes a new key in every thread, until the
 * process has none left. The Makefile points its call of pthread_key_create here. It always passes
 * the same variable, so the first key serves all threads.
 */
int parse_pthread_key_create(pthread_key_t *key, void (*destructor)(void *value));

int parse_pthread_key_create(pthread_key_t *key, void (*destructor)(void *value))
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static bool created;
    int failure = 0;

    pthread_mutex_lock(&lock);
    if (!created) failure = pthread_key_create(key, destructor);
    created = !failure;
    pthread_mutex_unlock(&lock);
    return failure;
}

/* ---- Headroom ---- */

/* About twice the most that the library has been seen to allocate. */
enum { HEADROOM_BYTES = 1 << 20, HEADROOM_PER_BYTE = 16, HEADROOM_PER_TOKEN = 1536 };

/* It never counts too few: a token can start wherever a word does not go on. */
static size_t estimate_tokens(const char *text)
{
    size_t count = 0;

    for (const char *at = text; *at; at++)
        count +=
            *at != ' ' && (at == text || !ascii_is_word_byte(at[-1]) || !ascii_is_word_byte(*at));
    return count;
}

static void require_headroom(arena *memory, const char *text)
{
    if (!headroom_available(HEADROOM_BYTES + HEADROOM_PER_BYTE * strlen(text) +
                            HEADROOM_PER_TOKEN * estimate_tokens(text)))
        arena_run_out(memory);
}

/* ---- Results ---- */

/* A result, on its way from the library's memory into an arena. */
typedef struct transfer {
    arena *memory;
    const ProtobufCMessageDescriptor *descriptor;
    PgQueryProtobuf packed;
    const PgQueryError *error;
    parse_mistake *mistake;
    const void *message;
} transfer;

static void *allocate(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static void release(void *memory, void *pointer)
{
    (void)memory;
    (void)pointer;
}

/* It runs under a guard, so that the library's result is freed even if the arena runs out. */
static void unpack(void *context)
{
    transfer *job = context;
    ProtobufCAllocator allocator = {allocate, release, job->memory};

    if (job->error) {
        *job->mistake = (parse_mistake){arena_format(job->memory, "%s", job->error->message),
                                        job->error->cursorpos};
        return;
    }
    job->message = protobuf_c_message_unpack(job->descriptor, &allocator, job->packed.len,
                                             (const uint8_t *)job->packed.data);
    if (!job->message) *job->mistake = (parse_mistake){"the parser's output is unreadable", 0};
}

const PgQuery__ScanResult *parse_library_scan(arena *memory, const char *text,
                                              parse_mistake *mistake)
{
    require_headroom(memory, text);

    PgQueryScanResult result = pg_query_scan(text);
    transfer job = {memory, &pg_query__scan_result__descriptor, result.pbuf, result.error, mistake,
                    NULL};
    bool finished = arena_guard(memory, unpack, &job);

    pg_query_free_scan_result(result);
    if (!finished) arena_run_out(memory);
    return job.message;
}

const PgQuery__ParseResult *parse_library_parse(arena *memory, const char *text,
                                                parse_mistake *mistake)
{
    require_headroom(memory, text);

    PgQueryProtobufParseResult result = pg_query_parse_protobuf(text);
    transfer job = {
        memory, &pg_query__parse_result__descriptor, result.parse_tree, result.error, mistake,
        NULL};
    bool finished = arena_guard(memory, unpack, &job);

    pg_query_free_protobuf_parse_result(result);
    if (!finished) arena_run_out(memory);
    return job.message;
}
