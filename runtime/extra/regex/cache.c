/*
 * The patterns that a connection has compiled. When they take too much memory, it forgets one
 * bucket of them after another. So a join that cycles through too many still finds most.
 */
#include "runtime/extra/regex/search.h"

#include <string.h>
#include <tenon/extra.h>

enum { BUCKET_COUNT = 1024, MAX_CACHED_BYTES = 16 << 20, MAX_KEPT_STACK_BYTES = 1 << 16 };

typedef struct cached_pattern {
    struct cached_pattern *next;
    regex_pattern pattern;
    size_t counted_bytes; /* its share of the cache's; it grows as automata are compiled */
    unsigned options;
    size_t size;
    char text[];
} cached_pattern;

typedef struct pattern_cache {
    tenon_attachment attachment; /* first */
    regex_tools tools;
    cached_pattern *latest;
    size_t bytes, next_victim;
    cached_pattern *buckets[BUCKET_COUNT];
} pattern_cache;

static void forget_bucket(pattern_cache *cache, size_t bucket)
{
    while (cache->buckets[bucket]) {
        cached_pattern *entry = cache->buckets[bucket];

        cache->buckets[bucket] = entry->next;
        cache->bytes -= entry->counted_bytes;
        if (cache->latest == entry) cache->latest = NULL;
        regex_free(&entry->pattern);
        free(entry);
    }
}

static void free_room(regex_room *room)
{
    pcre2_match_data_free(room->data);
    free(room->workspace);
}

static void release(tenon_attachment *attachment)
{
    pattern_cache *cache = (pattern_cache *)attachment;

    for (size_t bucket = 0; bucket < BUCKET_COUNT; bucket++) forget_bucket(cache, bucket);
    pcre2_match_context_free(cache->tools.context);
    free_room(&cache->tools.room);
    free_room(&cache->tools.inner_room);
    free(cache->tools.places.data);
    free(cache);
}

/* A program may have two copies of this file, its own and the JIT's. Each has its own cache. */
static pattern_cache *cache_of(tenon_connection *conn)
{
    tenon_attachment **list = tenon_attachments(conn);

    for (tenon_attachment *item = *list; item; item = item->next)
        if (item->release == release) return (pattern_cache *)item;
    pattern_cache *cache = calloc(1, sizeof *cache);

    if (!cache) return NULL;
    cache->attachment = (tenon_attachment){*list, release};
    cache->tools.context = pcre2_match_context_create(NULL);
    cache->tools.room.data = pcre2_match_data_create(REGEX_MAX_GROUPS + 1, NULL);
    cache->tools.inner_room.data = pcre2_match_data_create(1, NULL);
    if (!cache->tools.context || !cache->tools.room.data || !cache->tools.inner_room.data) {
        release(&cache->attachment);
        return NULL;
    }
    *list = &cache->attachment;
    return cache;
}

static size_t bucket_of(tenon_text text)
{
    uint64_t hash = 0;

    for (size_t at = 0; at < text.size; at++)
        hash = (hash ^ (unsigned char)text.data[at]) * 0x9e3779b97f4a7c15U;
    return (size_t)(hash >> 32) % BUCKET_COUNT;
}

static bool is_for(const cached_pattern *entry, tenon_text text, unsigned options)
{
    return entry->options == options && entry->size == text.size &&
           (text.size == 0 || memcmp(entry->text, text.data, text.size) == 0);
}

static void make_room(pattern_cache *cache)
{
    cached_pattern *latest = cache->latest;

    if (latest) {
        size_t bytes = sizeof *latest + latest->size + latest->pattern.bytes;

        cache->bytes += bytes - latest->counted_bytes;
        latest->counted_bytes = bytes;
    }
    while (cache->bytes > MAX_CACHED_BYTES)
        forget_bucket(cache, cache->next_victim++ % BUCKET_COUNT);
}

static tenon_status add(cached_pattern **bucket, tenon_text text, unsigned options,
                        tenon_error *error)
{
    cached_pattern *entry = calloc(1, sizeof *entry + text.size);

    if (!entry) return regex_no_memory(error);
    tenon_status status = regex_parse(&entry->pattern, text, options, error);

    if (status == TENON_OK) status = regex_compile_backtracker(&entry->pattern, error);
    if (status != TENON_OK) {
        regex_free(&entry->pattern);
        free(entry);
        return status;
    }
    if (text.size) memcpy(entry->text, text.data, text.size);
    entry->size = text.size;
    entry->options = options;
    entry->next = *bucket;
    *bucket = entry;
    return TENON_OK;
}

static tenon_status make_latest(pattern_cache *cache, tenon_text text, unsigned options,
                                tenon_error *error)
{
    make_room(cache);
    cached_pattern **bucket = &cache->buckets[bucket_of(text)], *entry = *bucket;

    while (entry && !is_for(entry, text, options)) entry = entry->next;
    if (!entry) TENON_TRY(add(bucket, text, options, error));
    cache->latest = entry ? entry : *bucket;
    return TENON_OK;
}

tenon_status regex_open(tenon_connection *conn, tenon_text text, tenon_text pattern,
                        unsigned options, regex_search *search)
{
    pattern_cache *cache = cache_of(conn);

    if (!cache) return regex_no_memory(tenon_error_of(conn));
    if (!cache->latest || !is_for(cache->latest, pattern, options))
        TENON_TRY(make_latest(cache, pattern, options, tenon_error_of(conn)));

    regex_buffer *places = &cache->tools.places;
    if (places->failed || places->capacity > MAX_KEPT_STACK_BYTES) {
        free(places->data);
        *places = (regex_buffer){0};
    }
    places->size = 0;
    *search = (regex_search){
        .conn = conn, .tools = &cache->tools, .pattern = &cache->latest->pattern, .text = text};
    return regex_begin(search);
}
