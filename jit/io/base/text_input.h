/* A file of any size in any encoding, read as UTF-8. */
#ifndef JIT_IO_BASE_TEXT_INPUT_H
#define JIT_IO_BASE_TEXT_INPUT_H

#include <iconv.h>
#include <tenon.h>

enum { TEXT_INPUT_BYTES = 64 * 1024 };

typedef enum text_decoding {
    TEXT_ASCII_SO_FAR,
    TEXT_UTF_8,
    TEXT_CONVERTED,
    TEXT_GUESSED
} text_decoding;

/* Callers may read the members, and overwrite the window's bytes. */
typedef struct text_input {
    char *window; /* the text that has been read and not yet dropped, with a NUL after it */
    size_t window_size, window_capacity;
    const char *failure; /* why reading stopped early, or NULL */
    uint64_t offset;     /* in the file */
    bool marked;         /* the file starts with a byte order mark */
    text_decoding state; /* TEXT_GUESSED if it is taken for Windows-1252 */

    int file;
    bool ended;
    iconv_t converter;
    char previous; /* the byte before raw[at] */
    size_t at, size;
    char raw[TEXT_INPUT_BYTES]; /* until the first read, the file's first `size` bytes */
} text_input;

/* The one failure that says nothing about the file. Compare it by its address. */
extern const char text_input_no_memory[];

/* `in` starts as all zero. After a failure, which errno explains, closing it is optional. */
bool text_input_open(text_input *in, const char *path);
void text_input_close(text_input *in);

/* This comes before the first read. A byte order mark outranks the `encoding` given. */
void text_input_declare(text_input *in, const char *encoding);

bool text_input_knows(const char *encoding);

/*
 * Drops the first `consumed` bytes of the window, and adds more text at its end. The window may
 * move. Gives false if it adds none: at the end of the file, or after a failure.
 */
bool text_input_read(text_input *in, size_t consumed);

#endif
