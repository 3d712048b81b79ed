/* What comes before a commit's changes. docs/format.md has the bytes. */
#include "runtime/log/change.h"

/* The text after this head, if that is next; or else an empty one without an address. */
static byte_reader take_part(byte_reader *commit, uint8_t head)
{
    if (TENON_LIKELY(commit->at == commit->end || *commit->at != head)) return (byte_reader){0};
    commit->at++;
    return bytes_take_text(commit);
}

static byte_reader take_label_or_revision(byte_reader *commit)
{
    take_part(commit, CHANGE_LABEL);
    return take_part(commit, CHANGE_REVISION);
}

byte_reader change_take_preface(byte_reader *commit)
{
    byte_reader revision = take_label_or_revision(commit);

    take_part(commit, CHANGE_DETAILS);
    return revision;
}

bool change_read_details(byte_reader commit, change_details *details)
{
    take_label_or_revision(&commit);
    byte_reader in = take_part(&commit, CHANGE_DETAILS);

    *details = (change_details){0};
    if (!in.at) return false;
    details->time_us = (int64_t)bytes_take_varint(&in);
    details->role = bytes_take_text(&in);
    details->deleted = bytes_take_text(&in);
    details->updated = bytes_take_text(&in);
    return !in.overrun;
}

bool change_add_details(change_list *commit, int64_t time_us, const char *role)
{
    byte_buffer body = {0}, whole = {0};
    byte_reader rest = bytes_reader(&commit->deletions);

    take_label_or_revision(&rest);
    size_t rest_size = (size_t)(rest.end - rest.at);
    bool done = bytes_append_varint(&body, (uint64_t)time_us) &&
                bytes_append_text(&body, role, strlen(role)) &&
                bytes_append_text(&body, commit->deleted.data, commit->deleted.size) &&
                bytes_append_text(&body, commit->updated.data, commit->updated.size) &&
                bytes_append(&whole, commit->deletions.data, commit->deletions.size - rest_size) &&
                bytes_append_varint(&whole, CHANGE_DETAILS) &&
                bytes_append_text(&whole, body.data, body.size) &&
                bytes_append(&whole, rest.at, rest_size);

    if (done) bytes_swap(&commit->deletions, &whole);
    bytes_free(&whole);
    bytes_free(&body);
    return done;
}
