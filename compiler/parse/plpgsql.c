/* Blocks, declarations, and the statements of PL/pgSQL that have others inside them. */
#include "compiler/parse/plpgsql_reader.h"

#include <string.h>

enum { MAX_NESTING = 100 };

static pl_statements read_statements(pl_reader *in);

/* ---- Declarations ---- */

static void read_type(pl_reader *in, const char *ends, pl_declaration *made)
{
    size_t first = in->at;

    made->type = pl_read_until(in, ends);
    size_t end = in->at;

    if (end < first + 3 || !pl_is(in, end - 2, " % ")) return;
    in->at = first;
    made->origin = pl_read_name(in);
    made->type = made->origin.text;
    made->form = pl_is(in, end - 1, " type ") ? PL_TYPE_OF : PL_ROW_TYPE_OF;
    pl_expect(in, " % ");
    pl_expect(in, " type rowtype ");
}

static void read_cursor(pl_reader *in, pl_declaration *made)
{
    if (pl_accept(in, " ( ")) {
        do {
            pl_declaration parameter = {.line = made->line, .name = pl_read_word(in)};

            read_type(in, " , ) ", &parameter);
            LIST_PUSH(in->memory, made->parameters, parameter);
        } while (pl_accept(in, " , "));
        pl_expect(in, " ) ");
    }
    pl_expect(in, " for is ");
    made->query = pl_read_until(in, " ; ");
}

static void read_variable(pl_reader *in, pl_declaration *made)
{
    made->is_constant = pl_accept(in, " constant ");
    read_type(in, " ; := = default not collate ", made);
    if (pl_accept(in, " collate ")) {
        pl_name collation = pl_read_name(in);
        const char *name = collation.parts.items[collation.parts.count - 1];

        if (!is_word_in(name, " C POSIX default ucs_basic "))
            pl_fail(in, "0A000", "collation \"%s\" is not supported", name);
    }
    made->not_null = pl_accept(in, " not ");
    if (made->not_null) pl_expect(in, " null ");
    if (pl_accept(in, " := = default ")) made->value = pl_read_until(in, " ; ");
    if (made->not_null && !made->value.text)
        pl_fail(in, "22004",
                "variable \"%s\" must have a default value, since it's declared NOT NULL",
                made->name);
}

static void read_declaration(pl_reader *in, pl_statement *block)
{
    pl_declaration made = {.line = pl_line(in)};

    made.name = pl_read_word(in);
    LIST_EACH (earlier, block->declarations)
        if (strcmp(earlier.name, made.name) == 0)
            pl_fail(in, "42601", "duplicate declaration of \"%s\"", made.name);
    if (pl_is(in, in->at, " no ") && pl_is(in, in->at + 1, " scroll ")) in->at++;
    pl_accept(in, " scroll ");
    made.is_alias = pl_is(in, in->at, " alias ") && pl_is(in, in->at + 1, " for ");
    if (made.is_alias) {
        in->at += 2;
        made.origin = pl_read_name(in);
    } else if (pl_accept(in, " cursor ")) {
        read_cursor(in, &made);
    } else {
        read_variable(in, &made);
    }
    pl_expect(in, " ; ");
    LIST_PUSH(in->memory, block->declarations, made);
}

/* ---- Blocks ---- */

static const char *read_label(pl_reader *in)
{
    if (!pl_accept(in, " << ")) return NULL;
    const char *label = pl_read_word(in);

    pl_expect(in, " >> ");
    return label;
}

static void read_end_label(pl_reader *in, const pl_statement *made)
{
    if (!pl_is_name(in, in->at)) return;
    const char *label = pl_read_word(in);

    if (!made->label)
        pl_fail(in, "42601", "end label \"%s\" specified for unlabeled block", label);
    else if (strcmp(label, made->label) != 0)
        pl_fail(in, "42601", "end label \"%s\" differs from block's label \"%s\"", label,
                made->label);
}

static void read_handler(pl_reader *in, pl_statement *block)
{
    buffer codes = {.memory = in->memory};

    pl_expect(in, " when ");
    do buffer_printf(&codes, "%s", pl_accept(in, " others ") ? "* " : pl_read_condition(in));
    while (pl_accept(in, " or "));
    pl_expect(in, " then ");
    pl_statements body = read_statements(in);

    LIST_PUSH(in->memory, block->arms, (pl_arm){.sqlstates = buffer_string(&codes), body});
}

static void read_block(pl_reader *in, pl_statement *made)
{
    made->kind = PL_BLOCK;
    made->title = "statement block";
    if (pl_accept(in, " declare "))
        while (in->at < in->end && !pl_is(in, in->at, " begin "))
            if (!pl_accept(in, " declare ")) read_declaration(in, made);
    made->text = pl_slice(in, in->at, in->at + 1);
    pl_expect(in, " begin ");
    made->body = read_statements(in);
    if (pl_accept(in, " exception ")) do
            read_handler(in, made);
        while (pl_is(in, in->at, " when "));
    pl_expect(in, " end ");
    read_end_label(in, made);
}

/* ---- Choices ---- */

static void read_arm(pl_reader *in, pl_statement *made)
{
    pl_arm arm = {.test = pl_read_until(in, " then ")};

    pl_expect(in, " then ");
    arm.body = read_statements(in);
    LIST_PUSH(in->memory, made->arms, arm);
}

static void read_choice(pl_reader *in, pl_statement *made)
{
    bool is_if = pl_is(in, in->at++, " if ");

    made->kind = is_if ? PL_IF : PL_CASE;
    made->title = is_if ? "IF" : "CASE";
    if (!is_if && !pl_is(in, in->at, " when ")) made->value = pl_read_until(in, " when ");
    if (!is_if) pl_expect(in, " when ");
    do read_arm(in, made);
    while (pl_accept(in, is_if ? " elsif elseif " : " when "));
    made->has_else = pl_accept(in, " else ");
    if (made->has_else) made->otherwise = read_statements(in);
    pl_expect(in, " end ");
    pl_expect(in, is_if ? " if " : " case ");
}

/* ---- Loops ---- */

static void read_range(pl_reader *in, pl_statement *made)
{
    made->kind = PL_FOR_RANGE;
    made->title = "FOR with integer loop variable";
    if (made->targets.count > 1 || made->targets.items[0].parts.count > 1)
        pl_fail(in, "42601", "integer FOR loop must have only one target variable");
    made->is_reverse = pl_accept(in, " reverse ");
    made->value = pl_read_until(in, " .. ");
    pl_expect(in, " .. ");
    made->limit = pl_read_until(in, " loop by ");
    if (pl_accept(in, " by ")) made->stride = pl_read_until(in, " loop ");
}

static void read_for(pl_reader *in, pl_statement *made)
{
    made->targets = pl_read_names(in);
    pl_expect(in, " in ");
    if (pl_is(in, pl_find(in, " .. loop "), " .. ")) {
        read_range(in, made);
        return;
    }
    made->kind = PL_FOR_QUERY;
    if (pl_is_name(in, in->at) &&
        !pl_is(in, in->at,
               " select with values table insert update delete execute explain show ")) {
        pl_declaration record = {made->targets.items[0].parts.items[0], made->line,
                                 .type = pl_fixed_text(in, "record")};

        if (made->targets.count > 1 || made->targets.items[0].parts.count > 1)
            pl_fail(in, "42601", "cursor FOR loop must have only one target variable");
        LIST_PUSH(in->memory, made->declarations, record);
        made->title = "FOR over cursor";
        made->cursor = pl_read_name(in);
        pl_read_cursor_arguments(in, made);
        return;
    }
    made->query = pl_read_query(in, " loop ");
    made->title = made->query.is_computed ? "FOR over EXECUTE statement" : "FOR over SELECT rows";
}

static void read_foreach(pl_reader *in, pl_statement *made)
{
    made->kind = PL_FOREACH;
    made->title = "FOREACH over array";
    made->targets = pl_read_names(in);
    if (pl_accept(in, " slice ") && !pl_accept(in, " 0 "))
        pl_fail(in, "0A000", "SLICE is not supported, since an array has one dimension");
    pl_expect(in, " in ");
    pl_expect(in, " array ");
    made->value = pl_read_until(in, " loop ");
}

static void read_loop(pl_reader *in, pl_statement *made)
{
    size_t first = in->at;

    made->kind = PL_LOOP;
    made->title = pl_is(in, first, " while ") ? "WHILE" : "LOOP";
    if (pl_accept(in, " while "))
        made->value = pl_read_until(in, " loop ");
    else if (pl_accept(in, " for "))
        read_for(in, made);
    else if (pl_accept(in, " foreach "))
        read_foreach(in, made);
    pl_expect(in, " loop ");
    made->text = pl_slice(in, first, in->at);
    made->body = read_statements(in);
    pl_expect(in, " end ");
    pl_expect(in, " loop ");
    read_end_label(in, made);
}

/* ---- Any statement ---- */

static pl_statement *read_statement(pl_reader *in)
{
    pl_statement *made = ARENA_MAKE(in->memory, pl_statement, .label = read_label(in));
    size_t first = in->at;

    made->line = pl_line(in);
    if (++in->depth > MAX_NESTING)
        pl_fail(in, "54001", "statements are nested more than %d deep", MAX_NESTING);
    if (pl_is(in, first, " declare begin "))
        read_block(in, made);
    else if (pl_is(in, first, " loop while for foreach "))
        read_loop(in, made);
    else if (made->label)
        pl_unexpected(in);
    else if (pl_is(in, first, " if case "))
        read_choice(in, made);
    else
        pl_read_simple(in, made);
    if (!made->text.text) made->text = pl_slice(in, first, made->arms.count ? first + 1 : in->at);
    in->depth--;
    return made;
}

static pl_statements read_statements(pl_reader *in)
{
    pl_statements statements = {0};

    while (in->at < in->end && !pl_is(in, in->at, " end else elsif elseif when exception ")) {
        pl_statement *statement = read_statement(in);

        LIST_PUSH(in->memory, statements, statement);
        pl_expect(in, " ; ");
    }
    return statements;
}

static void read_directive(pl_reader *in, pl_program *program)
{
    if (!pl_accept(in, " variable_conflict ")) {
        pl_expect(in, " option print_strict_params ");
        pl_expect(in, " dump on off ");
        return;
    }
    program->conflict = pl_is(in, in->at, " use_variable ") ? PL_USE_VARIABLE
                        : pl_is(in, in->at, " use_column ") ? PL_USE_COLUMN
                                                            : PL_CONFLICT_ERROR;
    pl_expect(in, " error use_variable use_column ");
}

pl_program pl_parse(arena *memory, const sql_text *body, diagnostics *found)
{
    pl_reader in = pl_open(memory, body, found);
    pl_program program = {0};

    while (pl_accept(&in, " # ")) read_directive(&in, &program);
    program.block = ARENA_MAKE(memory, pl_statement, .label = read_label(&in));
    program.block->line = pl_line(&in);
    read_block(&in, program.block);
    pl_accept(&in, " ; ");
    if (in.at < in.end) pl_unexpected(&in);
    return in.has_failed ? (pl_program){0} : program;
}
