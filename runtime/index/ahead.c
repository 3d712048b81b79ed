/* Each pass starts one link of every probe's chain, so the misses of a pass overlap. */
#include "runtime/row/row.h"

enum { MOST_TEXT_BYTES = 384 };

static inline void fetch(const void *start, size_t bytes)
{
    const char *last = (const char *)start + bytes - 1;

    for (const char *at = start; at < last; at += CACHE_LINE) __builtin_prefetch(at);
    __builtin_prefetch(last);
}

static inline void fetch_texts(const tenon_version *version, size_t bytes)
{
    if (tenon_row_of(version))
        fetch(*row_texts(version), bytes < MOST_TEXT_BYTES ? bytes : MOST_TEXT_BYTES);
}

void tenon_ahead_fetch(tenon_connection *conn, tenon_ahead *batch)
{
    tenon_coming *first = batch->probes, *end = first, *with_texts = first;

    (void)conn;
    for (const tenon_coming *probe = first; probe < first + batch->count; probe++) {
        const tenon_record *record =
            tenon_slots_record((_Atomic uint64_t *)probe->place, probe->hash);

        if (!record) continue;
        fetch(record, sizeof *record + probe->row_bytes);
        *end = *probe;
        end++->place = record;
    }
    for (const tenon_coming *probe = first; probe < end; probe++) {
        const tenon_record *record = probe->place;
        const tenon_version *head = tenon_head(record);

        __builtin_prefetch(head);
        __builtin_prefetch((const char *)head + probe->row_bytes - 1);
        *with_texts = *probe;
        with_texts->place = head;
        with_texts += probe->text_bytes != 0;
    }
    for (const tenon_coming *probe = first; probe < with_texts; probe++)
        fetch_texts(probe->place, probe->text_bytes);
}
