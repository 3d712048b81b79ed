/* Reading a change of schema. */
#include "runtime/log/revision.h"

static bool is_at_end(const byte_reader *in)
{
    return in->at == in->end || in->overrun;
}

bool revision_open(byte_reader body, revision_record *found)
{
    found->is_whole = bytes_take_varint(&body) != 0;
    found->declarations = bytes_take_text(&body);
    found->tables = bytes_take_text(&body);
    found->sequences = bytes_take_text(&body);
    return !body.overrun;
}

bool revision_of_commit(byte_reader *commit, revision_record *found)
{
    byte_reader body = change_take_preface(commit);

    if (body.at == body.end) return false;
    commit->overrun |= !revision_open(body, found);
    return !commit->overrun;
}

bool revision_next_declaration(byte_reader *in, tenon_declaration *found)
{
    if (is_at_end(in)) return false;
    found->name = format_take_string(in);
    found->source = format_take_string(in);
    found->description = format_take_string(in);
    found->from_files = format_take_string(in);
    in->overrun |= !found->name || (found->source && !found->description);
    return !in->overrun;
}

bool revision_next_table(byte_reader *in, revision_table *found)
{
    if (is_at_end(in)) return false;
    found->id = bytes_take_varint(in);
    found->is_rewritten = bytes_take_byte(in) != 0;
    found->before = bytes_take_text(in);
    found->after = bytes_take_text(in);
    found->lineage = bytes_take_text(in);
    return !in->overrun;
}

bool revision_next_sequence(byte_reader *in, revision_sequence *found)
{
    if (is_at_end(in)) return false;
    found->key[0] = (uint32_t)bytes_take_varint(in);
    found->key[1] = (uint32_t)bytes_take_varint(in);
    found->name = format_take_string(in);
    found->table = bytes_take_varint(in);
    found->is_hidden = bytes_take_byte(in) != 0;
    found->has_counter = bytes_take_byte(in) != 0;
    found->counter = bytes_take_varint(in);
    return !in->overrun;
}

static tenon_value take_value(byte_reader *in, const tenon_field *field)
{
    if (bytes_take_byte(in)) return (tenon_value){.null = true};
    byte_reader bytes = bytes_take_text(in);
    size_t size = (size_t)(bytes.end - bytes.at);
    uint64_t member[2] = {0};

    if (row_field_is_text(field)) return (tenon_value){.as.text = {(const char *)bytes.at, size}};
    in->overrun |= size != row_field_size(field);
    if (!in->overrun) memcpy(member, bytes.at, size);
    return tenon_field_get(&(tenon_field){.type = field->type}, member);
}

bool revision_read_lineage(byte_reader in, const tenon_relation *after, uint32_t before_count,
                           uint16_t *sources, tenon_value *missing)
{
    for (uint32_t i = 0; i < after->row.count; i++) {
        uint64_t source = bytes_take_varint(&in);

        if (source > before_count) return false;
        sources[i] = source ? (uint16_t)(source - 1) : TENON_END;
        missing[i] = source ? (tenon_value){.null = true} : take_value(&in, &after->row.fields[i]);
    }
    return !in.overrun;
}
