/*
 * A client's messages, one to a line: a message's type, and its parts with `|` between. In a part,
 * `%` and two hexadecimal digits are one byte, and a part that is `~` is a null.
 *
 *     Q sql                        P name|sql|oid…
 *     D Sname, D Pname, C Sname    B portal|statement|formats|result formats|argument…
 *     E portal|limit               F oid|formats|result format|argument…
 *     S, H, c, d data, f reason
 *
 * Formats are a digit for each.
 */
#ifndef TESTS_SERVER_SCRIPT_H
#define TESTS_SERVER_SCRIPT_H

#include "server/wire/buffer.h"

/* Appends the message of each line, and then Terminate. */
void script_encode(wire_buffer *out, tenon_text script);

/* Appends a line for each of a server's messages, with what does not depend on the server. */
void script_decode(wire_buffer *out, tenon_text received);

#endif
