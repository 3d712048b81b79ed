#include "cli/shell/script.h"

#include "catalog/base/source.h"
#include "cli/base/system.h"
#include "compiler/parse/names.h"
#include "compiler/parse/script.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_BYTES = 64 * 1024 };

static const char byte_order_mark[] = "\xef\xbb\xbf";

void script_open_text(script *reader, const source_file *file)
{
    *reader = (script){.file = *file, .input = -1};
}

static void end_input(script *reader)
{
    if (reader->input > STDIN_FILENO) close(reader->input);
    reader->input = -1;
}

void script_close(script *reader)
{
    end_input(reader);
    free(reader->bytes);
}

/* Appends what the input has ready. */
static void read_bytes(script *reader)
{
    size_t size = reader->file.size;
    ssize_t count;

    reader->bytes = cli_reserve(reader->bytes, &reader->capacity, size + READ_BYTES + 1, 1);
    reader->file.text = reader->bytes;
    do count = read(reader->input, reader->bytes + size, READ_BYTES);
    while (count < 0 && errno == EINTR);
    if (count < 0) {
        cli_complain("could not read \"%s\": %s", reader->file.path, strerror(errno));
        reader->failed = true;
    }
    if (count > 0)
        reader->file.size += (size_t)count;
    else
        end_input(reader);
    reader->bytes[reader->file.size] = '\0';
}

static bool read_whole(script *reader)
{
    diagnostics found = {.memory = reader->memory};
    const source_file *file = NULL;

    while (reader->input >= 0) read_bytes(reader);
    if (!reader->failed)
        file = source_decode(reader->memory, reader->file.path, reader->bytes, reader->file.size,
                             &found);
    if (file)
        reader->file = *file;
    else
        cli_print_diagnostics(&found);
    reader->failed = !file;
    return !reader->failed;
}

/* A stream gets the line ends that a file gets, and loses its byte order mark too. */
static void read_stream(script *reader)
{
    size_t kept = reader->file.size, mark_size = sizeof byte_order_mark - 1;

    read_bytes(reader);
    if (strncmp(reader->bytes, "\xff\xfe", 2) == 0 || strncmp(reader->bytes, "\xfe\xff", 2) == 0) {
        read_whole(reader); /* it is UTF-16 */
        return;
    }
    for (size_t at = kept; at < reader->file.size; at++) {
        char byte = reader->bytes[at];

        if (byte != '\n' || !reader->after_return)
            reader->bytes[kept++] = byte == '\r' ? '\n' : byte;
        reader->after_return = byte == '\r';
    }
    reader->bytes[kept] = '\0';
    if (reader->at == 0 && strncmp(reader->bytes, byte_order_mark, mark_size) == 0) {
        kept -= mark_size;
        memmove(reader->bytes, reader->bytes + mark_size, kept + 1);
    }
    reader->file.size = kept;
}

/* Ctrl-C drops the statement so far. */
static void read_terminal(script *reader, const char *question)
{
    const char *line = reader->editor->read(reader->terminal, question);

    if (!line) {
        end_input(reader);
        return;
    }
    if (!*line && reader->on_idle) reader->on_idle(reader->context, true);
    size_t size = *line ? reader->file.size : reader->at;
    reader->file.size = size + strlen(line);
    reader->bytes = cli_reserve(reader->bytes, &reader->capacity, reader->file.size + 1, 1);
    reader->file.text = reader->bytes;
    memcpy(reader->bytes + size, line, strlen(line) + 1);
}

bool script_open(script *reader, const char *path, arena *memory)
{
    int input = path ? open(path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
    struct stat about;

    *reader = (script){.file = {path ? path : "<stdin>", "", 0}, .memory = memory, .input = input};
    if (input < 0 || fstat(input, &about) != 0)
        return cli_complain("could not read \"%s\": %s", reader->file.path, strerror(errno));
    reader->interactive = isatty(input);
    return !S_ISREG(about.st_mode) || read_whole(reader);
}

bool script_open_copy(script *reader, const char *name, int input, bool is_file, arena *memory)
{
    *reader = (script){.file = {name, "", 0},
                       .memory = memory,
                       .input = fcntl(input, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)};
    if (reader->input < 0) return cli_complain("could not read \"%s\": %s", name, strerror(errno));
    return !is_file || read_whole(reader);
}

static script_statement make_statement(const source_file *file, size_t start, size_t end)
{
    script_statement statement = {"main", sizeof "main" - 1, .start = start};
    const char *text = file->text;
    size_t label_end = start;

    while (label_end < end && sql_continues_word(text[label_end]) && text[label_end] != '$')
        label_end++;
    size_t colon = sql_skip_blanks(text, end, label_end);
    if (label_end > start && colon < end && text[colon] == ':' && text[colon + 1] != ':') {
        statement.label = text + start;
        statement.label_size = label_end - start;
        start = sql_skip_blanks(text, end, colon + 1);
    }
    statement.sql = (sql_text){.text = text + start, .size = end - start, .start = {file, start}};
    return statement;
}

static void await_input(const script *reader)
{
    struct pollfd sources[] = {{reader->input, POLLIN, 0}, {reader->news, POLLIN, 0}};

    while (reader->on_idle && !sources[0].revents) {
        if (poll(sources, 2, -1) < 0 && errno != EINTR) return;
        if (sources[1].revents) reader->on_idle(reader->context, false);
    }
}

static void read_more(script *reader, sql_splitter *splitter)
{
    const char *question = splitter->started ? "  ...> " : "tenon> ";

    /* Ctrl-C at a terminal, or dropping a byte order mark, removes text that was already split. */
    if (reader->terminal || reader->file.size < sizeof byte_order_mark)
        *splitter = (sql_splitter){0};
    if (reader->terminal) {
        if (reader->on_idle) reader->on_idle(reader->context, false);
        read_terminal(reader, question);
        return;
    }
    if (reader->interactive) fputs(question, cli_errors());
    await_input(reader);
    read_stream(reader);
}

/* Finds where the next statement's text ends, reading as little as it can. */
static size_t find_end(script *reader)
{
    const source_file *file = &reader->file;

    for (sql_splitter splitter = {0};; read_more(reader, &splitter)) {
        size_t start = sql_skip_blanks(file->text, file->size, reader->at);

        if (reader->takes_backslashes && start < file->size && file->text[start] == '\\') {
            const char *end = memchr(file->text + start, '\n', file->size - start);

            if (end) return (size_t)(end - file->text);
        } else if (sql_split(&splitter, file->text + reader->at, file->size - reader->at)) {
            return reader->at + splitter.at - 1;
        }
        if (reader->input < 0) return file->size;
    }
}

bool script_next(script *reader, script_statement *statement)
{
    const source_file *file = &reader->file;

    while (reader->input >= 0 || reader->at < file->size) {
        size_t end = find_end(reader);
        size_t start = sql_skip_blanks(file->text, end, reader->at);

        if (reader->failed) return false; /* half a statement may mean something else */
        reader->at = end < file->size ? end + 1 : end;
        if (start == end) continue;
        *statement = make_statement(file, start, end);
        return true;
    }
    return false;
}

bool script_has_more(const script *reader)
{
    return sql_skip_blanks(reader->file.text, reader->file.size, reader->at) < reader->file.size;
}

size_t script_line(position at)
{
    size_t line, column;

    position_locate(at, &line, &column);
    return line;
}
