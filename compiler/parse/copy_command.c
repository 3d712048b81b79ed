/* `copy`, between a table or a query and the client, with its options in either syntax. */
#include "compiler/parse/reader.h"

#include "catalog/base/locale.h"
#include "compiler/parse/path.h"

typedef enum copy_option {
    OPTION_FORMAT,
    OPTION_HEADER,
    OPTION_DELIMITER,
    OPTION_NULL,
    OPTION_QUOTE,
    OPTION_ESCAPE,
    OPTION_ENCODING,
    OPTION_FREEZE,
    OPTION_FORCE, /* and one for each sql_copy_force */
    OPTION_COUNT = OPTION_FORCE + FORCE_KINDS,
} copy_option;

/* In parentheses, and in the older syntax. */
static const char *const option_names[OPTION_COUNT][2] = {{"format", NULL},
                                                          {"header", "header"},
                                                          {"delimiter", "delimiter"},
                                                          {"null", "null"},
                                                          {"quote", "quote"},
                                                          {"escape", "escape"},
                                                          {"encoding", "encoding"},
                                                          {"freeze", "freeze"},
                                                          {"force_quote", "force quote"},
                                                          {"force_not_null", "force not null"},
                                                          {"force_null", "force null"}};

typedef struct copy_reader {
    reader *in;
    sql_copy_options *options;
    const char *values[OPTION_COUNT]; /* NULL if not given */
    size_t start;                     /* of the options */
} copy_reader;

static bool refuse(const copy_reader *self, const char *sqlstate, const char *message)
{
    diagnose_sql(self->in->found, self->in->sql, self->start, sqlstate, "%s", message);
    return false;
}

static bool parse_names(reader *in, string_list *names)
{
    do {
        const char *name = reader_name(in);

        if (!name) return reader_expected(in, "a column");
        LIST_PUSH(in->memory, *names, name);
    } while (reader_accept(in, ","));
    return true;
}

static bool expect(reader *in, const char *token)
{
    return reader_accept(in, token) || reader_expected(in, token);
}

/* ---- Reading the options ---- */

static bool give(copy_reader *self, copy_option option, const char *value)
{
    if (self->values[option]) return refuse(self, "42601", "conflicting or redundant options");
    self->values[option] = value;
    return value || reader_expected(self->in, "a value");
}

static bool parse_option_value(copy_reader *self, copy_option option, bool is_older)
{
    reader *in = self->in;

    if (option == OPTION_FORCE + FORCE_QUOTE && reader_accept(in, "*"))
        return self->options->quotes_all = give(self, option, "");
    if (option >= OPTION_FORCE)
        return give(self, option, "") && (is_older || expect(in, "(")) &&
               parse_names(in, &self->options->forced[option - OPTION_FORCE]) &&
               (is_older || expect(in, ")"));
    if (option == OPTION_HEADER || option == OPTION_FREEZE) {
        const char *value = is_older ? NULL : reader_value(in);

        return give(self, option, value ? value : "on");
    }
    if (is_older) reader_accept(in, "as");
    return give(self, option, is_older ? reader_string(in) : reader_value(in));
}

static bool parse_option(copy_reader *self, bool is_older)
{
    reader *in = self->in;

    if (is_older && reader_accept(in, "csv")) return give(self, OPTION_FORMAT, "csv");
    if (is_older && reader_accept(in, "binary")) return give(self, OPTION_FORMAT, "binary");
    for (copy_option option = 0; option < OPTION_COUNT; option++)
        if (option_names[option][is_older] && reader_accept(in, option_names[option][is_older]))
            return parse_option_value(self, option, is_older);
    return !reader_refuses(in, "where") && reader_expected(in, "an option of copy");
}

static bool parse_options(copy_reader *self)
{
    reader *in = self->in;

    self->start = in->at;
    if ((reader_accept(in, "using delimiters") || reader_accept(in, "delimiters")) &&
        !give(self, OPTION_DELIMITER, reader_string(in)))
        return false;
    reader_accept(in, "with");
    if (reader_accept(in, "(")) {
        do {
            if (!parse_option(self, false)) return false;
        } while (reader_accept(in, ","));
        return expect(in, ")") && !reader_refuses(in, "where");
    }
    while (!reader_at_end(in))
        if (!parse_option(self, true)) return false;
    return true;
}

/* ---- Checking them ---- */

/* The place of `value` among the `words`, which end in NULL; 0 if it is absent, and else -1. */
static int place_of(const char *value, const char *const *words)
{
    for (int i = 0; value && words[i]; i++)
        if (ascii_equal_ignoring_case(value, words[i])) return i;
    return value ? -1 : 0;
}

static bool settle_words(copy_reader *self)
{
    int format =
        place_of(self->values[OPTION_FORMAT], (const char *[]){"text", "csv", "binary", NULL});
    int header =
        place_of(self->values[OPTION_HEADER],
                 (const char *[]){"off", "on", "match", "false", "true", "match", "0", "1", NULL});

    if (format < 0) return refuse(self, "22023", "COPY format must be text, csv or binary");
    if (header < 0) return refuse(self, "42601", "header requires a Boolean value or \"match\"");
    if (place_of(self->values[OPTION_ENCODING],
                 (const char *[]){"utf8", "utf-8", "unicode", "sql_ascii", NULL}) < 0)
        return refuse(self, "0A000", "COPY supports only the encoding UTF8");
    self->options->format = (sql_copy_format)format;
    self->options->header = (sql_copy_header)(header % 3);
    return true;
}

static bool check_given(const copy_reader *self, bool is_input)
{
    const sql_copy_options *options = self->options;
    const char *const *values = self->values;

    if (options->format == COPY_BINARY && (values[OPTION_DELIMITER] || values[OPTION_NULL]))
        return refuse(self, "42601", "cannot specify DELIMITER or NULL in BINARY mode");
    if (options->format == COPY_BINARY && options->header)
        return refuse(self, "0A000", "cannot specify HEADER in BINARY mode");
    if (options->header == HEADER_MATCH && !is_input)
        return refuse(self, "0A000", "cannot use \"match\" with HEADER in COPY TO");
    for (copy_option option = OPTION_DELIMITER; option < OPTION_COUNT; option++) {
        bool is_mark = option == OPTION_QUOTE || option == OPTION_ESCAPE;
        const char *fault = NULL;

        if (!values[option]) continue;
        if ((is_mark || option >= OPTION_FORCE) && options->format != COPY_CSV)
            fault = "is available only in CSV mode";
        else if ((is_mark || option == OPTION_DELIMITER) && strlen(values[option]) != 1)
            fault = "must be a single one-byte character";
        else if (option >= OPTION_FORCE && is_input == (option == OPTION_FORCE + FORCE_QUOTE))
            fault = is_input ? "is available only in COPY TO" : "is available only in COPY FROM";
        if (fault)
            return refuse(
                self, "0A000",
                arena_format(self->in->memory, "COPY %s %s", option_names[option][0], fault));
    }
    return true;
}

static bool settle_marks(copy_reader *self)
{
    sql_copy_options *options = self->options;
    const char *const *values = self->values;
    bool is_csv = options->format == COPY_CSV;

    options->delimiter = *(values[OPTION_DELIMITER] ? values[OPTION_DELIMITER]
                           : is_csv                 ? ","
                                                    : "\t");
    options->quote = *(values[OPTION_QUOTE] ? values[OPTION_QUOTE] : "\"");
    options->escape = *(values[OPTION_ESCAPE] ? values[OPTION_ESCAPE] : &options->quote);
    options->null_text = values[OPTION_NULL] ? values[OPTION_NULL] : is_csv ? "" : "\\N";
    if (strchr("\r\n", options->delimiter) || strpbrk(options->null_text, "\r\n"))
        return refuse(self, "22023",
                      "COPY delimiter and null cannot be newline or carriage return");
    if (is_csv ? options->delimiter == options->quote
               : strchr("\\.abcdefghijklmnopqrstuvwxyz0123456789", options->delimiter) != NULL)
        return refuse(
            self, "22023",
            arena_format(self->in->memory, "COPY delimiter cannot be \"%c\"", options->delimiter));
    if (strchr(options->null_text, options->delimiter) ||
        (is_csv && strchr(options->null_text, options->quote)))
        return refuse(self, "0A000", "COPY delimiter and quote must not appear in the null text");
    return true;
}

/* ---- The table ---- */

static const catalog_column *find_column(const catalog_table *table, const char *name)
{
    name_search search = {.wanted = name};
    const catalog_column *match = NULL;

    LIST_EACH (column, table->columns)
        if (name_search_offer(&search, column->name.text)) match = column;
    return search.count == 1 ? match : NULL;
}

static bool add_column(reader *in, size_t start, const catalog_table *table, const char *name)
{
    const catalog_column *column = find_column(table, name);

    if (!column)
        diagnose_sql(in->found, in->sql, start, "42703",
                     "column \"%s\" of relation \"%s\" does not exist", name, CATALOG_BARE(table));
    else if (column->generated.text)
        diagnose_sql(in->found, in->sql, start, "42P10", "column \"%s\" is a generated column",
                     name);
    else if (has_string(&in->command->words, column->name.text))
        diagnose_sql(in->found, in->sql, start, "42701", "column \"%s\" specified more than once",
                     name);
    else {
        LIST_PUSH(in->memory, in->command->words, column->name.text);
        return true;
    }
    return false;
}

static const char *select_list(arena *memory, const string_list *columns)
{
    buffer list = {.memory = memory};

    LIST_EACH (name, *columns)
        buffer_printf(&list, "%s%s", name_at ? ", " : "", sql_quote_name(memory, name));
    return buffer_string(&list);
}

static bool use_view(reader *in, size_t start, const catalog_view *view, const string_list *columns)
{
    if (in->command->kind == COMMAND_COPY_FROM) {
        diagnose_sql(in->found, in->sql, start, "42809", "cannot copy to view \"%s\"",
                     CATALOG_BARE(view));
        return false;
    }
    in->command->query = arena_format(in->memory, "select %s from %s",
                                      columns->count ? select_list(in->memory, columns) : "*",
                                      sql_spell_in_full(in->memory, in->model, view->name.text));
    return true;
}

static bool use_table(reader *in, size_t start, const catalog_table *table,
                      const string_list *columns)
{
    sql_command *command = in->command;

    LIST_EACH (name, *columns)
        if (!add_column(in, start, table, name)) return false;
    LIST_EACH (column, table->columns)
        if (!columns->count && !column->generated.text)
            LIST_PUSH(in->memory, command->words, column->name.text);
    command->name = CATALOG_BARE(table);
    command->value = table->name.text;
    command->query =
        arena_format(in->memory, "select %s from %s", select_list(in->memory, &command->words),
                     sql_quote_table(in->memory, table));
    return true;
}

/* ---- The statement ---- */

static bool parse_direction(reader *in, bool may_be_input)
{
    if (may_be_input && reader_accept(in, "from"))
        in->command->kind = COMMAND_COPY_FROM;
    else if (!expect(in, "to"))
        return false;
    size_t start = in->at;

    if (reader_accept(in, "stdin") || reader_accept(in, "stdout")) return true;
    if (!reader_accept(in, "program") && !reader_string(in))
        return reader_expected(in, "stdin or stdout");
    diagnose_sql(in->found, in->sql, start, "42501",
                 "COPY cannot use the server's files or programs")
        ->hint = "use stdin or stdout, as psql's \\copy does";
    return false;
}

static bool parse_query(reader *in)
{
    string_list query = {0};

    in->command->query_offset = in->at + 1;
    if (!reader_group(in, false, &query)) return false;
    in->command->query = query.items[0];
    return parse_direction(in, false);
}

static bool parse_relation(reader *in)
{
    size_t start = in->at;
    string_list columns = {0};
    sql_relation named;

    if (!reader_relation(in, &named) ||
        (reader_accept(in, "(") && !(parse_names(in, &columns) && expect(in, ")"))) ||
        !parse_direction(in, true))
        return false;
    return named.table ? use_table(in, start, named.table, &columns)
                       : use_view(in, start, named.view, &columns);
}

bool reader_copy_command(reader *in)
{
    copy_reader self = {in, .options = &in->command->copy};

    if (!reader_accept(in, "copy")) return true;
    in->command->kind = COMMAND_COPY_TO;
    if (reader_accept(in, "binary")) self.values[OPTION_FORMAT] = "binary";
    return (reader_peek(in) == '(' ? parse_query(in) : parse_relation(in)) &&
           parse_options(&self) && settle_words(&self) &&
           check_given(&self, in->command->kind == COMMAND_COPY_FROM) && settle_marks(&self);
}
