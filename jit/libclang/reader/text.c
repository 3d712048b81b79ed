/* Joins the C files and the user's own headers into one text, which needs only the system's. */
#include "jit/libclang/reader/reader.h"

#include "catalog/base/source.h"

#include <stdio.h>
#include <string.h>

/* A directive that took effect, and named a header that is not the system's. */
typedef struct inclusion {
    c_file *from, *header; /* no header for <tenon.h>, which always comes first anyway */
    unsigned start, end;
} inclusion;

typedef struct joiner {
    c_reader *reader;
    LIST(inclusion) inclusions;
    LIST(const c_file *) open;
    buffer text;
} joiner;

static void note_inclusion(joiner *self, CXCursor directive)
{
    c_reader *reader = self->reader;
    CXSourceRange extent = clang_getCursorExtent(directive);
    CXFile from, header = clang_getIncludedFile(directive);
    bool is_tenon = reader_same_file(reader, header, reader->tenon_header);
    inclusion found = {0};

    clang_getFileLocation(clang_getRangeStart(extent), &from, NULL, NULL, &found.start);
    clang_getFileLocation(clang_getRangeEnd(extent), NULL, NULL, NULL, &found.end);
    if (!from || !header ||
        (!is_tenon &&
         clang_Location_isInSystemHeader(clang_getLocationForOffset(reader->parsed, header, 0))))
        return;
    found.from = reader_file(reader, from);
    found.header = is_tenon ? NULL : reader_file(reader, header);
    LIST_PUSH(reader->memory, self->inclusions, found);
}

static const inclusion *next_inclusion(const joiner *self, const c_file *file, size_t from)
{
    const inclusion *next = NULL;

    for (size_t i = 0; i < self->inclusions.count; i++) {
        const inclusion *other = &self->inclusions.items[i];

        if (other->from == file && other->start >= from && (!next || other->start < next->start))
            next = other;
    }
    return next;
}

/* Without its folder, so that the text does not depend on where the files lie. */
static void mark_line(joiner *self, const c_file *file, size_t offset)
{
    size_t line, column;

    position_locate((position){file->source, offset}, &line, &column);
    buffer_printf(&self->text, "#line %zu \"", line);
    for (const char *at = basename(file->source->path); *at; at++)
        buffer_append(&self->text, *at < ' ' || strchr("\"\\?", *at) ? "_" : at, 1);
    buffer_printf(&self->text, "\"\n");
}

/* Compilers complain of `#pragma once` outside a header. */
static void copy_lines(joiner *self, const char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length + 1) {
        char start[32];
        int matched = 0;

        length = strcspn(text + at, "\n");
        if (length > size - at) length = size - at;
        snprintf(start, sizeof start, "%.*s", (int)length, text + at);
        (void)sscanf(start, " # pragma once%n", &matched);
        buffer_printf(&self->text, "%.*s\n", (int)length - matched, text + at + matched);
    }
}

static bool wants_copy(const joiner *self, const c_file *file)
{
    const c_reader *reader = self->reader;

    LIST_EACH (including, self->open)
        if (including == file) return false;
    return !file->copied || !clang_isFileMultipleIncludeGuarded(reader->parsed, file->handle);
}

static bool is_on_disk(const c_file *file)
{
    return strncmp(file->source->path, EXCHANGE_OWN_FOLDER, strlen(EXCHANGE_OWN_FOLDER)) != 0;
}

static void admit(c_reader *reader, c_file *file)
{
    const source_file *source = file->source;
    size_t valid = source_valid_prefix(source->text, source->size);

    if (valid < source->size)
        diagnose(&reader->reply.found, (position){source, valid}, "22021",
                 "invalid byte 0x%02x: C is UTF-8 without NUL", (unsigned char)source->text[valid]);
    if (is_on_disk(file)) LIST_PUSH(reader->memory, reader->reply.inputs, source->path);
    file->copied = true;
}

static void copy_file(joiner *self, c_file *file)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    const source_file *source = file->source;
    size_t at = strncmp(source->text, byte_order_mark, strlen(byte_order_mark))
                    ? 0
                    : strlen(byte_order_mark);

    if (!wants_copy(self, file)) return;
    if (!file->copied) admit(self->reader, file);
    LIST_PUSH(self->reader->memory, self->open, file);
    if (is_on_disk(file)) mark_line(self, file, at);
    for (const inclusion *next; (next = next_inclusion(self, file, at)); at = next->end) {
        copy_lines(self, source->text + at, next->start - at);
        if (next->header) copy_file(self, next->header);
        mark_line(self, file, next->end);
    }
    copy_lines(self, source->text + at, source->size - at);
    self->open.count--;
}

void reader_join_text(c_reader *reader)
{
    joiner self = {reader, .text.memory = reader->memory};

    LIST_EACH (cursor, reader->top)
        if (cursor.kind == CXCursor_InclusionDirective) note_inclusion(&self, cursor);
    LIST_EACH (root, reader->roots) copy_file(&self, root);
    reader->reply.c.text = buffer_string(&self.text);
}
