#include "compiler/parse/tokens.h"

#include "compiler/parse/names.h"

#include <string.h>

static void scan(scanned_text *source)
{
    diagnostics found = {.memory = source->memory};
    const PgQuery__ScanResult *result =
        parse_scan(source->memory, &(sql_text){source->text, .size = source->size}, &found);
    size_t depth = 0;

    for (size_t i = 0; result && i < result->n_tokens; i++) {
        const PgQuery__ScanToken *token = result->tokens[i];
        PgQuery__Token kind = token->token;

        if (kind == TOKEN(SQL_COMMENT) || kind == TOKEN(C_COMMENT)) continue;
        depth -= depth && (kind == TOKEN(ASCII_41) || kind == TOKEN(ASCII_93));
        LIST_PUSH(
            source->memory, source->tokens,
            (scanned_token){kind, (size_t)token->start, (size_t)token->end, depth,
                            token->keyword_kind > PG_QUERY__KEYWORD_KIND__UNRESERVED_KEYWORD});
        depth += kind == TOKEN(ASCII_40) || kind == TOKEN(ASCII_91);
    }
    LIST_PUSH(source->memory, source->tokens,
              (scanned_token){TOKEN(ASCII_59), source->size, .end = source->size});
}

size_t tokens_at(scanned_text *source, size_t offset)
{
    if (!source->tokens.count) scan(source);
    size_t low = 0, high = source->tokens.count - 1;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (source->tokens.items[middle].start < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t tokens_find(const scanned_text *source, size_t from, PgQuery__Token kind)
{
    const scanned_token *tokens = source->tokens.items;
    size_t at = from;

    while (at + 1 < source->tokens.count &&
           (tokens[at].kind != kind || tokens[at].depth != tokens[from].depth))
        at++;
    return at;
}

size_t tokens_closer(const scanned_text *source, size_t opener)
{
    bool square = source->tokens.items[opener].kind == TOKEN(ASCII_91);

    return tokens_find(source, opener, square ? TOKEN(ASCII_93) : TOKEN(ASCII_41));
}

size_t tokens_item_end(const scanned_text *source, size_t from)
{
    const scanned_token *tokens = source->tokens.items;
    size_t at = from, depth = tokens[from].depth;

    while (tokens[at].kind != TOKEN(ASCII_59) && tokens[at].depth >= depth &&
           (tokens[at].kind != TOKEN(ASCII_44) || tokens[at].depth > depth))
        at++;
    return at;
}

const char *tokens_slice(arena *memory, const scanned_text *source, size_t first, size_t end)
{
    if (end <= first) return "";
    size_t start = source->tokens.items[first].start;

    return arena_string(memory, source->text + start, source->tokens.items[end - 1].end - start);
}

const char *tokens_trim(arena *memory, const char *sql)
{
    scanned_text source = {memory, sql, .size = strlen(sql)};
    size_t end = tokens_at(&source, source.size);

    while (end && source.tokens.items[end - 1].kind == TOKEN(ASCII_59)) end--;
    return end ? tokens_slice(memory, &source, 0, end) : sql;
}

const char *sql_quote_if_needed(arena *memory, const char *name)
{
    scanned_text source = {memory, name, .size = strlen(name)};

    if (!*name || name[strspn(name, "abcdefghijklmnopqrstuvwxyz_0123456789")] ||
        (*name >= '0' && *name <= '9'))
        return sql_quote_name(memory, name);
    scan(&source);
    return source.tokens.items[0].needs_quotes ? sql_quote_name(memory, name) : name;
}

void parse_walk(const ProtobufCMessage *message, parse_visitor visit, void *context)
{
    if (!message) return;
    visit(context, message);
    for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
        const void *member = (const char *)message + field->offset;
        const void *quantifier = (const char *)message + field->quantifier_offset;

        if (field->type != PROTOBUF_C_TYPE_MESSAGE) continue;
        if ((field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) &&
            *(const uint32_t *)quantifier != field->id)
            continue;
        bool repeated = field->label == PROTOBUF_C_LABEL_REPEATED;
        ProtobufCMessage *const *children =
            repeated ? *(ProtobufCMessage * *const *)member : (ProtobufCMessage *const *)member;
        for (size_t at = 0; at < (repeated ? *(const size_t *)quantifier : 1); at++)
            parse_walk(children[at], visit, context);
    }
}

static void note_start(void *context, const ProtobufCMessage *message)
{
    size_t *start = context;

    if (message->descriptor != &pg_query__node__descriptor) return;
    int location = parse_location((const parse_node *)message);
    if (location > 0 && (size_t)location < *start) *start = (size_t)location;
}

size_t parse_start_of(const parse_node *node)
{
    size_t start = SIZE_MAX;

    parse_walk(&node->base, note_start, &start);
    return start;
}

sql_text sql_text_of_string(arena *memory, const sql_text *sql, const scanned_token *token,
                            const char *value)
{
    size_t size = strlen(value), whole = token->end - token->start;
    size_t start = token->start + (whole - size) / 2;

    if (whole > size && memcmp(sql->text + start, value, size) == 0)
        return sql_text_slice(memory, sql, start, size);
    return (sql_text){arena_string(memory, value, size),         size,
                      sql_text_place(sql, token->start),         .computed = true,
                      .postgresql_rules = sql->postgresql_rules, .search_path = sql->search_path};
}
