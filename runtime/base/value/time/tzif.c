/*
 * TZif files (RFC 8536). A file has a block with 32-bit times. From version 2 on, a block with
 * 64-bit times follows, and then a POSIX rule between newlines. A block is:
 *
 *     header    "TZif", the version, 15 unused bytes, and six counts of 32 bits
 *     changes   the time of each, and then the number of the state after each
 *     states    6 bytes each: the offset, whether it is daylight saving, and where its name starts
 *     names, leap seconds, and two lists of flags
 */
#include "runtime/base/platform/platform.h"
#include "runtime/base/value/time/zone.h"

#include <string.h>

enum { HEADER_SIZE = 44, COUNTS_AT = 20, STATE_SIZE = 6, LONGEST_RULE = 127 };

typedef struct block {
    size_t time_size, change_count, state_count, name_bytes, leap_count;
    const unsigned char *times, *states_after, *states, *names, *end;
} block;

static int64_t signed_at(const unsigned char *bytes, size_t size)
{
    uint64_t number = *bytes & 0x80 ? UINT64_MAX : 0;

    for (size_t i = 0; i < size; i++) number = number << 8 | bytes[i];
    return (int64_t)number;
}

static uint64_t count_at(const unsigned char *header, size_t place)
{
    return (uint32_t)signed_at(header + COUNTS_AT + 4 * place, 4);
}

static bool find_block(const unsigned char *at, const unsigned char *end, size_t time_size,
                       block *found)
{
    if (end - at < HEADER_SIZE || memcmp(at, "TZif", 4) != 0) return false;
    *found = (block){.time_size = time_size,
                     .leap_count = count_at(at, 2),
                     .change_count = count_at(at, 3),
                     .state_count = count_at(at, 4),
                     .name_bytes = count_at(at, 5)};
    uint64_t size = found->change_count * (time_size + 1) + found->state_count * STATE_SIZE +
                    found->name_bytes + found->leap_count * (time_size + 4) + count_at(at, 0) +
                    count_at(at, 1);

    if (size > (size_t)(end - at) - HEADER_SIZE) return false;
    found->times = at + HEADER_SIZE;
    found->states_after = found->times + found->change_count * time_size;
    found->states = found->states_after + found->change_count;
    found->names = found->states + found->state_count * STATE_SIZE;
    found->end = found->times + size;
    return true;
}

static bool read_state(const block *from, size_t number, zone_state *state)
{
    const unsigned char *bytes = from->states + number * STATE_SIZE;
    int64_t offset = signed_at(bytes, 4);

    if (offset < -25 * 3600 || offset > 26 * 3600 || bytes[5] >= from->name_bytes) return false;
    const char *name = (const char *)from->names + bytes[5];
    size_t size = strnlen(name, from->name_bytes - bytes[5]);

    *state = (zone_state){(int32_t)offset, bytes[4] != 0, ""};
    for (size_t i = 0; i < size; i++)
        if (name[i] < ' ' || name[i] > '~') return false;
    if (size < ZONE_ABBREVIATION_SIZE) memcpy(state->abbreviation, name, size);
    return size < ZONE_ABBREVIATION_SIZE;
}

static bool read_block(const block *from, time_zone *zone)
{
    for (size_t i = 0; i < from->state_count; i++)
        if (!read_state(from, i, &zone->states[i])) return false;
    for (size_t i = 0; i < from->change_count; i++) {
        zone->changes[i] = signed_at(from->times + i * from->time_size, from->time_size);
        zone->states_after[i] = from->states_after[i];
        if (zone->states_after[i] >= from->state_count) return false;
        if (i > 0 && zone->changes[i] <= zone->changes[i - 1]) return false;
    }
    zone->change_count = from->change_count;
    zone->rule.standard =
        zone->states[zone->change_count ? zone->states_after[zone->change_count - 1] : 0];
    return true;
}

/* Without a rule, the last state holds for ever. */
static bool read_footer(const unsigned char *at, const unsigned char *end, zone_rule *rule)
{
    char text[LONGEST_RULE + 1] = "";

    if (at == end || *at++ != '\n') return false;
    const unsigned char *newline = memchr(at, '\n', (size_t)(end - at));
    if (!newline || newline - at > LONGEST_RULE) return false;
    memcpy(text, at, (size_t)(newline - at));
    return !*text || zone_rule_read(text, rule);
}

tenon_status zone_from_tzif(const unsigned char *bytes, size_t size, time_zone **zone)
{
    const unsigned char *end = bytes + size;
    block found;

    *zone = NULL;
    if (!find_block(bytes, end, 4, &found)) return TENON_DATA_CORRUPTED;
    bool has_footer = bytes[4] != 0;
    if (has_footer && !find_block(found.end, end, 8, &found)) return TENON_DATA_CORRUPTED;
    if (found.leap_count || !found.state_count) return TENON_DATA_CORRUPTED;

    time_zone *made = platform_alloc(sizeof *made + found.change_count * (sizeof(int64_t) + 1) +
                                     found.state_count * sizeof(zone_state));
    if (!made) return TENON_OUT_OF_MEMORY;
    made->changes = (int64_t *)(made + 1);
    made->states = (zone_state *)(made->changes + found.change_count);
    made->states_after = (uint8_t *)(made->states + found.state_count);
    if (!read_block(&found, made) || (has_footer && !read_footer(found.end, end, &made->rule))) {
        platform_free(made);
        return TENON_DATA_CORRUPTED;
    }
    *zone = made;
    return TENON_OK;
}
