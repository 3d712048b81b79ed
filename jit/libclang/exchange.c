#include "jit/libclang/exchange.h"

#include <string.h>

static void pass_bytes(exchange *line, void *bytes, size_t size)
{
    if (!line->next) {
        buffer_append(&line->sent, bytes, size);
    } else if (line->cut_short || size > line->left) {
        line->cut_short = true;
        memset(bytes, 0, size);
    } else {
        memcpy(bytes, line->next, size);
        line->next += size;
        line->left -= size;
    }
}

#define PASS(line, value) pass_bytes(line, &(value), sizeof(value))

#define PASS_LIST(line, list, pass_item)                                                           \
    do {                                                                                           \
        PASS(line, (list).count);                                                                  \
        if ((line)->next) {                                                                        \
            (list).capacity = (list).count;                                                        \
            (list).items = arena_alloc((line)->sent.memory,                                        \
                                       (list).count * sizeof(__typeof__(*(list).items)));          \
        }                                                                                          \
        for (size_t i_ = 0; i_ < (list).count; i_++) pass_item(line, &(list).items[i_]);           \
    } while (0)

/* What `sent` points to or, when receiving, a new one. Nothing writes to one that is being sent. */
static void *room_for(const exchange *line, const void *sent, size_t size)
{
    return line->next ? arena_alloc(line->sent.memory, size) : (void *)sent;
}

/* The size counts a NUL at the end, and is 0 for NULL. */
static void pass_sized_text(exchange *line, const char **text, size_t *size)
{
    PASS(line, *size);

    char *bytes = *size ? room_for(line, *text, *size) : NULL;
    if (bytes) pass_bytes(line, bytes, *size);
    if (line->next) *text = bytes;
}

static void pass_text(exchange *line, const char **text)
{
    size_t size = *text ? strlen(*text) + 1 : 0;

    pass_sized_text(line, text, &size);
}

/* ---- Places ---- */

static void pass_new_file(exchange *line, const source_file *sent)
{
    source_file *file = room_for(line, sent, sizeof *file);
    size_t size = file->size + 1;

    pass_text(line, &file->path);
    pass_sized_text(line, &file->text, &size);
    if (line->next && size > 0) file->size = size - 1;
    LIST_PUSH(line->sent.memory, line->files, file);
}

/* Numbers count from 1, and 0 is no file. */
static void pass_file(exchange *line, const source_file **file)
{
    size_t number = *file ? 1 : 0;

    while (number && number <= line->files.count && line->files.items[number - 1] != *file)
        number++;
    PASS(line, number);
    if (number > line->files.count) pass_new_file(line, *file);
    if (line->next && number && number <= line->files.count) *file = line->files.items[number - 1];
}

static void pass_position(exchange *line, position *at)
{
    pass_file(line, &at->file);
    PASS(line, at->offset);
}

static void pass_mistake(exchange *line, diagnostic **mistake)
{
    *mistake = room_for(line, *mistake, sizeof **mistake);
    pass_text(line, &(*mistake)->sqlstate);
    pass_text(line, &(*mistake)->message);
    pass_position(line, &(*mistake)->at);
}

/* ---- Declarations ---- */

static void pass_type(exchange *line, catalog_c_type *type)
{
    PASS(line, type->type.kind);
    pass_text(line, &type->spelling);
    PASS(line, type->bits);
    PASS(line, type->is_unsigned);
    PASS(line, type->is_string);
}

static void pass_function(exchange *line, const catalog_function **item)
{
    catalog_function *function = room_for(line, *item, sizeof *function);

    pass_text(line, &function->name.text);
    pass_position(line, &function->name.at);
    pass_text(line, &function->refusal);
    PASS_LIST(line, function->parameters, pass_type);
    pass_type(line, &function->result);
    PASS(line, function->is_pure);
    PASS(line, function->is_static);
    PASS(line, function->is_inline);
    *item = function;
}

/* ---- Messages ---- */

void exchange_request(exchange *line, c_request *request)
{
    pass_text(line, &request->header);
    PASS_LIST(line, request->roots, pass_file);
}

void exchange_reply(exchange *line, c_reply *reply)
{
    PASS_LIST(line, reply->found.all, pass_mistake);
    pass_text(line, &reply->c.text);
    PASS_LIST(line, reply->c.functions, pass_function);
    PASS_LIST(line, reply->c.names, pass_text);
    PASS_LIST(line, reply->c.external_names, pass_text);
    PASS(line, reply->c.has_variables);
    PASS_LIST(line, reply->inputs, pass_text);
}
