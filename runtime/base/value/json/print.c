/* JSON's text, spaced and escaped as PostgreSQL has it. */
#include "runtime/base/value/json/layout.h"

static const char escaped_bytes[] = "\"\\\b\f\n\r\t", escape_letters[] = "\"\\bfnrt";

tenon_text json_spelling(json_kind kind)
{
    static const tenon_text spellings[] = {
        [JSON_NULL] = {"null", 4},    [JSON_FALSE] = {"false", 5}, [JSON_TRUE] = {"true", 4},
        [JSON_ARRAY] = {"[", 1},      [JSON_END_ARRAY] = {"]", 1}, [JSON_OBJECT] = {"{", 1},
        [JSON_END_OBJECT] = {"}", 1},
    };

    return spellings[kind];
}

static void put_escape(value_output *out, char byte)
{
    const char *known = memchr(escaped_bytes, byte, sizeof escaped_bytes - 1);

    if (known) {
        value_put(out, (char[]){'\\', escape_letters[known - escaped_bytes]}, 2);
        return;
    }
    value_put(out, "\\u00", 4);
    value_put_hex(out, (unsigned char)byte);
}

void json_put_string(value_output *out, tenon_text string)
{
    size_t done = 0;

    value_put(out, "\"", 1);
    for (size_t at = 0; at < string.size; at++) {
        char byte = string.data[at];

        if ((unsigned char)byte >= ' ' && byte != '"' && byte != '\\') continue;
        value_put(out, string.data + done, at - done);
        put_escape(out, byte);
        done = at + 1;
    }
    if (done < string.size) value_put(out, string.data + done, string.size - done);
    value_put(out, "\"", 1);
}

static void put_new_line(value_output *out, size_t depth)
{
    value_put(out, "\n", 1);
    for (; depth; depth--) value_put(out, "    ", 4);
}

static void put_step(value_output *out, const jsonb_step *step)
{
    tenon_text text = step->kind == JSON_NUMBER ? step->text : json_spelling(step->kind);

    if (step->kind == JSON_STRING || step->kind == JSON_KEY)
        json_put_string(out, step->text);
    else
        value_put(out, text.data, text.size);
    if (step->kind == JSON_KEY) value_put(out, ": ", 2);
}

void jsonb_print(value_output *out, tenon_text value, bool indent)
{
    jsonb_walk walk;
    jsonb_step step;

    jsonb_walk_start(&walk, value);
    /* The whole value follows nothing on its line, as if it came after a key. */
    for (json_kind last = JSON_KEY; jsonb_walk_next(&walk, &step); last = step.kind) {
        if (last != JSON_KEY && !json_is_container(last) && !json_is_end(step.kind))
            value_put(out, ", ", indent ? 1 : 2);
        if (indent && last != JSON_KEY)
            put_new_line(out, walk.depth - json_is_container(step.kind));
        put_step(out, &step);
    }
}
