/*
 * Each byte is copied once, however deep it lies, and nothing recurses:
 *
 * 1. Tokens become pieces on a stack.
 * 2. Closing a container sorts its pieces, measures them, and moves them to a draft. One piece then
 *    stands for the draft.
 * 3. Finishing writes the drafts from the last closed to the first. So a container is written
 * before those inside it, and tells each of them where it goes.
 */
#include "runtime/base/value/json/builder.h"

#include "runtime/base/value/json/reader.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

/*
 * A piece's form is one of these, or the kind of a scalar whose text it has. An opening's `size` is
 * the place of the opening around it. A key's form is FORM_KEY plus its place, which settles ties.
 */
enum { FORM_OPENING = JSON_ARRAY, FORM_VALUE, FORM_DRAFT, FORM_KEY };

enum { MOST_SORTED_BY_INSERTION = 16 };

typedef struct jsonb_draft {
    struct jsonb_draft *earlier;
    char *place; /* stays NULL if a later key has replaced it */
    uint32_t count, height, width;
    bool is_object;
    jsonb_piece pieces[];
} jsonb_draft;

typedef struct member {
    jsonb_piece key, value;
} member;

void jsonb_builder_start(jsonb_builder *builder, const value_context *context)
{
    builder->context = context;
    builder->status = TENON_OK;
    builder->pieces = builder->first_pieces;
    builder->count = builder->opened_at = 0;
    builder->capacity = JSONB_FIRST_PIECES;
    builder->closed = NULL;
}

static void *allocate(jsonb_builder *builder, size_t size)
{
    void *memory = NULL;

    builder->status = value_take(builder->context, size, &memory);
    return memory;
}

static bool grow(jsonb_builder *builder)
{
    jsonb_piece *larger = allocate(builder, 2 * builder->capacity * sizeof *larger);

    if (!larger) return false;
    memcpy(larger, builder->pieces, builder->count * sizeof *larger);
    builder->pieces = larger;
    builder->capacity *= 2;
    return true;
}

static void push(jsonb_builder *builder, size_t form, const void *data, size_t size)
{
    if (builder->status != TENON_OK) return;
    if (size >= JSONB_MAX_SIZE || builder->count >= JSONB_MAX_SIZE)
        builder->status = tenon_error_set(builder->context->error, TENON_PROGRAM_LIMIT_EXCEEDED,
                                          "a jsonb value would take 256 MiB or more");
    else if (builder->count < builder->capacity || grow(builder))
        builder->pieces[builder->count++] = (jsonb_piece){data, (uint32_t)size, (uint32_t)form};
}

/* ---- Closing a container ---- */

static tenon_text text_of(const jsonb_piece *piece)
{
    return (tenon_text){piece->data, piece->size};
}

static size_t size_of(const jsonb_piece *piece)
{
    return piece->size + (piece->form < FORM_OPENING);
}

static size_t height_of(const jsonb_piece *piece)
{
    if (piece->form == FORM_DRAFT) return ((const jsonb_draft *)piece->data)->height;
    return piece->form == FORM_VALUE ? jsonb_height(text_of(piece)) : 0;
}

static int member_order(const void *one, const void *other)
{
    const jsonb_piece *a = one, *b = other;
    int order = jsonb_key_order(text_of(a), text_of(b));

    return order ? order : tenon_integer_order(a->form, b->form);
}

static void sort_members(member *members, size_t count)
{
    for (size_t sorted = 1; sorted < count; sorted++) {
        member next = members[sorted];
        size_t at = sorted;

        if (member_order(&members[at - 1], &next) < 0) continue;
        if (count > MOST_SORTED_BY_INSERTION) {
            qsort(members, count, sizeof *members, member_order);
            return;
        }
        for (; at && member_order(&members[at - 1], &next) > 0; at--) members[at] = members[at - 1];
        members[at] = next;
    }
}

/* Sorts the members, and keeps the last of each key. Returns how many there then are. */
static size_t settle_members(member *members, size_t count)
{
    size_t kept = 0;

    sort_members(members, count);
    for (size_t at = 0; at < count; at++)
        if (at + 1 == count ||
            jsonb_key_order(text_of(&members[at].key), text_of(&members[at + 1].key)) != 0)
            members[kept++] = members[at];
    return kept;
}

/* Gives the draft its height and width, and returns its size. */
static size_t measure(jsonb_draft *draft)
{
    size_t parts = (size_t)draft->count << draft->is_object, size = 0, height = 0;

    for (const jsonb_piece *piece = draft->pieces; piece < draft->pieces + parts; piece++) {
        size += size_of(piece);
        height = MAX(height, height_of(piece));
    }
    draft->height = (uint32_t)height + 1;
    draft->width = size + jsonb_header_size(parts, 1) <= UINT8_MAX    ? 1
                   : size + jsonb_header_size(parts, 2) <= UINT16_MAX ? 2
                                                                      : 4;
    return size + jsonb_header_size(parts, draft->width);
}

static void close_container(jsonb_builder *builder, bool is_object)
{
    if (builder->status != TENON_OK) return;
    assert(builder->opened_at < builder->count);
    jsonb_piece *opening = builder->pieces + builder->opened_at, *first = opening + 1;
    size_t parts = builder->count - builder->opened_at - 1;

    assert(opening->form == FORM_OPENING && (!is_object || parts % 2 == 0));
    if (is_object) parts = 2 * settle_members((member *)first, parts / 2);
    jsonb_draft *draft = allocate(builder, sizeof *draft + parts * sizeof *first);
    if (!draft) return;
    *draft = (jsonb_draft){builder->closed, .count = (uint32_t)parts >> is_object,
                           .is_object = is_object};
    memcpy(draft->pieces, first, parts * sizeof *first);

    builder->closed = draft;
    builder->count = builder->opened_at;
    builder->opened_at = opening->size;
    push(builder, FORM_DRAFT, draft, measure(draft));
    if (draft->height > JSON_MAX_DEPTH) builder->status = json_too_deep(builder->context->error);
}

/* ---- Tokens ---- */

void jsonb_add(jsonb_builder *builder, json_kind kind, tenon_text text)
{
    if (json_is_end(kind)) {
        close_container(builder, kind == JSON_END_OBJECT);
    } else if (json_is_container(kind)) {
        push(builder, FORM_OPENING, NULL, builder->opened_at);
        builder->opened_at = builder->count - 1;
    } else {
        push(builder, kind == JSON_KEY ? FORM_KEY + builder->count : kind, text.data, text.size);
    }
}

void jsonb_add_mark(jsonb_builder *builder, json_kind kind)
{
    jsonb_add(builder, kind, (tenon_text){0});
}

void jsonb_add_number(jsonb_builder *builder, tenon_text written)
{
    if (builder->status != TENON_OK) return;
    builder->status = json_plain_number(builder->context, written, &written);
    push(builder, JSON_NUMBER, written.data, written.size);
}

void jsonb_add_value(jsonb_builder *builder, tenon_text jsonb)
{
    push(builder, jsonb.size ? FORM_VALUE : JSON_NULL, jsonb.data, jsonb.size);
}

void jsonb_add_json(jsonb_builder *builder, tenon_text json)
{
    json_reader reader;
    json_token token;

    json_reader_start(&reader, json, true, builder->context->error);
    while (builder->status == TENON_OK && json_read(&reader, &token)) {
        if (token.has_escapes)
            builder->status = json_unescape(builder->context, token.text, &token.text);
        if (token.kind == JSON_NUMBER)
            jsonb_add_number(builder, token.text);
        else
            jsonb_add(builder, token.kind, token.text);
    }
    if (builder->status == TENON_OK) builder->status = reader.status;
}

/* ---- Finishing ---- */

static char *write_piece(char *out, const jsonb_piece *piece)
{
    if (piece->form < FORM_OPENING) *out++ = (char)piece->form;
    if (piece->form == FORM_DRAFT)
        ((jsonb_draft *)piece->data)->place = out;
    else if (piece->size)
        memcpy(out, piece->data, piece->size);
    return out + piece->size;
}

static char *write_field(char *out, size_t field, size_t width)
{
    for (; width; width--, field >>= 8) *out++ = (char)field;
    return out;
}

static void write_draft(const jsonb_draft *draft)
{
    size_t count = draft->count, width = draft->width, stride = 1 + (size_t)draft->is_object;
    char *header = draft->place, *out = header + jsonb_header_size(count * stride, width);

    *header++ = (char)((draft->is_object ? JSON_OBJECT : JSON_ARRAY) | width << JSONB_WIDTH_SHIFT);
    header = write_field(write_field(header, draft->height, width), count, width);
    for (size_t side = 0; side < stride; side++)
        for (size_t at = 0; at < count; at++) {
            out = write_piece(out, &draft->pieces[at * stride + side]);
            header = write_field(header, (size_t)(out - draft->place), width);
        }
}

tenon_status jsonb_finish(jsonb_builder *builder, tenon_text *result)
{
    TENON_TRY(builder->status);
    assert(builder->count == 1);
    char *bytes = allocate(builder, size_of(builder->pieces));

    if (!bytes) return builder->status;
    *result = (tenon_text){bytes, (size_t)(write_piece(bytes, builder->pieces) - bytes)};
    for (const jsonb_draft *draft = builder->closed; draft; draft = draft->earlier)
        if (draft->place) write_draft(draft);
    return TENON_OK;
}

tenon_status jsonb_parse(const value_context *context, tenon_text json, tenon_text *result)
{
    jsonb_builder builder;

    jsonb_builder_start(&builder, context);
    jsonb_add_json(&builder, json);
    return jsonb_finish(&builder, result);
}
