/* A file of any size in any encoding, read as UTF-8. */
#ifndef CLI_TEXT_INPUT_H
#define CLI_TEXT_INPUT_H

#include <tenon.h>

typedef struct text_input text_input;

text_input *text_input_open(const char *path); /* NULL with errno */
void text_input_close(text_input *in);         /* NULL is ignored */

/* These two come before the first read. A byte order mark outranks the `encoding` given. */
tenon_text text_input_head(const text_input *in); /* the file's first bytes, as they are */
void text_input_declare(text_input *in, const char *encoding);

bool text_input_knows(const char *encoding);

/* `capacity` is at least 4. Gives 0 at the end, and at bytes that it cannot decode. */
size_t text_input_read(text_input *in, char *bytes, size_t capacity);

const char *text_input_failure(const text_input *in); /* why reading stopped early, or NULL */
uint64_t text_input_offset(const text_input *in);     /* in the file */
bool text_input_is_marked(const text_input *in);      /* it starts with a byte order mark */
bool text_input_is_guessed(const text_input *in);     /* it is taken for Windows-1252 */

#endif
