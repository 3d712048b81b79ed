/* The statements of PL/pgSQL that have no others inside them. */
#include "compiler/parse/plpgsql_reader.h"

#include <string.h>

static sql_text read_optional(pl_reader *in, const char *words)
{
    return pl_is(in, in->at, words) ? (sql_text){0} : pl_read_until(in, words);
}

/* ---- SQL ---- */

pl_query pl_read_query(pl_reader *in, const char *words)
{
    pl_query query = {.is_computed = pl_accept(in, " execute ")};

    query.text =
        pl_read_until(in, query.is_computed ? arena_format(in->memory, "%susing ", words) : words);
    if (query.is_computed && pl_accept(in, " using ")) query.arguments = pl_read_until(in, words);
    return query;
}

static void read_into(pl_reader *in, pl_statement *made)
{
    if (made->targets.count) pl_fail(in, "42601", "INTO specified more than once");
    made->is_strict = pl_accept(in, " strict ");
    made->targets = pl_read_names(in);
}

static void read_execute(pl_reader *in, pl_statement *made)
{
    made->query = pl_read_query(in, " ; into ");
    if (pl_accept(in, " into ")) read_into(in, made);
    if (!made->query.arguments.text && pl_accept(in, " using "))
        made->query.arguments = pl_read_until(in, " ; ");
}

/* Its `into` is overwritten with blanks, so that the rest keeps its places. */
static void read_sql(pl_reader *in, pl_statement *made)
{
    size_t first = in->at, end = pl_find(in, " ; "), start = in->tokens[first].start;
    bool defines = pl_is(in, first, " create alter ");

    made->query.text = pl_slice(in, first, end);
    while (!defines && in->at < end) {
        size_t into = in->at++;

        if (!pl_is(in, into, " into ") || (into && pl_is(in, into - 1, " insert merge . ")))
            continue;
        read_into(in, made);
        if (in->has_failed) return;
        memset((char *)made->query.text.text + in->tokens[into].start - start, ' ',
               in->tokens[in->at - 1].end - in->tokens[into].start);
    }
    in->at = end;
}

static void read_perform(pl_reader *in, pl_statement *made)
{
    made->query.text = pl_slice(in, in->at - 1, pl_find(in, " ; "));
    memcpy((char *)made->query.text.text, " select", strlen("perform"));
    pl_read_until(in, " ; ");
}

static void read_call(pl_reader *in, pl_statement *made)
{
    in->at--;
    made->query.text = pl_read_until(in, " ; ");
}

static void refuse_transaction_control(pl_reader *in, pl_statement *made)
{
    (void)made;
    in->at--;
    pl_fail(in, "0A000", "COMMIT and ROLLBACK are not supported in a procedure or a function");
}

/* ---- Control ---- */

static void read_jump(pl_reader *in, pl_statement *made)
{
    if (!pl_is(in, in->at, " when ; ")) made->label = pl_read_word(in);
    if (pl_accept(in, " when ")) made->value = pl_read_until(in, " ; ");
}

static void read_return(pl_reader *in, pl_statement *made)
{
    if (pl_accept(in, " query ")) {
        made->kind = PL_RETURN_QUERY;
        made->title = "RETURN QUERY";
        made->query = pl_read_query(in, " ; ");
        return;
    }
    if (pl_accept(in, " next ")) {
        made->kind = PL_RETURN_NEXT;
        made->title = "RETURN NEXT";
    }
    made->value = read_optional(in, " ; ");
}

static void read_nothing(pl_reader *in, pl_statement *made)
{
    (void)in;
    (void)made;
}

/* ---- Errors ---- */

static void read_format(pl_reader *in, pl_statement *made)
{
    size_t wanted = 0, given = 0;

    made->value = pl_read_string(in);
    for (const char *at = made->value.text; (at = strchr(at, '%')); at += at[1] == '%' ? 2 : 1)
        wanted += at[1] != '%';
    size_t first = in->at + 1;

    for (; pl_accept(in, " , "); given++) pl_read_until(in, " , ; using ");
    if (given) made->arguments = pl_slice(in, first, in->at);
    if (given != wanted)
        pl_fail(in, "42601", "too %s parameters specified for RAISE",
                given < wanted ? "few" : "many");
}

static void read_raise_option(pl_reader *in, pl_statement *made)
{
    if (!pl_is(in, in->at, " errcode message detail hint column constraint datatype table schema "))
        pl_fail(in, "42601", "unrecognized RAISE statement option");
    pl_option option = {.name = pl_read_word(in)};

    pl_expect(in, " = := ");
    option.value = pl_read_until(in, " , ; ");
    LIST_PUSH(in->memory, made->options, option);
}

static void read_raise(pl_reader *in, pl_statement *made)
{
    static const char *const levels[] = {" debug ", " log ", " info ", " notice ", " warning "};

    while (made->level < PL_EXCEPTION && !pl_accept(in, levels[made->level])) made->level++;
    if (made->level == PL_EXCEPTION && !pl_accept(in, " exception ") && pl_is(in, in->at, " ; "))
        return;
    if (in->tokens[in->at].kind == TOKEN(SCONST)) {
        read_format(in, made);
    } else if (!pl_is(in, in->at, " using ")) {
        size_t name = in->at + pl_is(in, in->at, " sqlstate ");

        made->sqlstate = arena_format(in->memory, "%.5s", pl_read_condition(in));
        made->limit = pl_fixed_text(in, name == in->at - 1 && pl_is_name(in, name)
                                            ? pl_slice(in, name, in->at).text
                                            : made->sqlstate);
    }
    if (pl_accept(in, " using ")) do
            read_raise_option(in, made);
        while (pl_accept(in, " , "));
}

static void read_assert(pl_reader *in, pl_statement *made)
{
    made->value = pl_read_until(in, " , ; ");
    if (pl_accept(in, " , ")) made->limit = pl_read_until(in, " ; ");
}

static void read_diagnostics(pl_reader *in, pl_statement *made)
{
    static const char stacked[] =
        " returned_sqlstate column_name constraint_name pg_datatype_name message_text table_name"
        " schema_name pg_exception_detail pg_exception_hint pg_exception_context ";

    made->is_stacked = pl_accept(in, " stacked ");
    if (made->is_stacked) made->title = "GET STACKED DIAGNOSTICS";
    if (!made->is_stacked) pl_accept(in, " current ");
    pl_expect(in, " diagnostics ");
    do {
        pl_option item = {.target = pl_read_name(in)};

        pl_expect(in, " = := ");
        if (!pl_is(in, in->at, " pg_context ") &&
            !pl_is(in, in->at, made->is_stacked ? stacked : " row_count "))
            pl_fail(in, "42601", "this item is not allowed in %s", made->title);
        item.name = pl_read_word(in);
        LIST_PUSH(in->memory, made->options, item);
    } while (pl_accept(in, " , "));
}

/* ---- Cursors ---- */

void pl_read_cursor_arguments(pl_reader *in, pl_statement *made)
{
    if (!pl_accept(in, " ( ")) return;
    do {
        pl_option argument = {0};

        if (pl_is(in, in->at + 1, " := => ")) {
            argument.name = pl_read_word(in);
            pl_expect(in, " := => ");
        }
        argument.value = pl_read_until(in, " , ) ");
        LIST_PUSH(in->memory, made->options, argument);
    } while (pl_accept(in, " , "));
    pl_expect(in, " ) ");
}

static void read_open(pl_reader *in, pl_statement *made)
{
    made->cursor = pl_read_name(in);
    pl_accept(in, " no ");
    pl_accept(in, " scroll ");
    if (pl_accept(in, " for "))
        made->query = pl_read_query(in, " ; ");
    else
        pl_read_cursor_arguments(in, made);
}

/* Sets `value` to the distance, or with `is_absolute` to the position. */
static void read_direction(pl_reader *in, pl_statement *made, bool is_move)
{
    size_t first = in->at;
    bool is_backward = pl_is(in, first, " backward prior last ");

    made->is_absolute = pl_is(in, first, " first last absolute ");
    made->is_reverse = is_backward;
    made->value = pl_fixed_text(in, "1");
    if (pl_accept(in, " next prior first last ") || pl_is(in, first + 1, " into ; ")) return;
    bool jumps = pl_accept(in, " absolute relative ");

    if (!jumps) pl_accept(in, " forward backward ");
    if (pl_is(in, in->at, " from in ")) return;
    if (!jumps && !is_move) pl_fail(in, "0A000", "FETCH statement cannot return multiple rows");
    made->value =
        pl_accept(in, " all ") ? pl_fixed_text(in, "2147483647") : pl_read_until(in, " from in ");
    made->is_strict = !jumps;
}

static void read_fetch(pl_reader *in, pl_statement *made)
{
    bool is_move = pl_is(in, in->at - 1, " move ");

    read_direction(in, made, is_move);
    pl_accept(in, " from in ");
    made->cursor = pl_read_name(in);
    if (is_move) return;
    pl_expect(in, " into ");
    made->targets = pl_read_names(in);
}

static void read_close(pl_reader *in, pl_statement *made)
{
    made->cursor = pl_read_name(in);
}

/* ---- Any of them ---- */

/* A name, with any fields and subscripts, and then the sign. */
static bool is_assignment(const pl_reader *in)
{
    size_t at = in->at + 1;

    if (!pl_is_name(in, in->at)) return false;
    while (at < in->end && (in->tokens[at].depth || pl_is(in, at, " [ ] . ") ||
                            in->tokens[at - 1].kind == TOKEN(ASCII_46)))
        at++;
    return pl_is(in, at, " := = ");
}

static void read_assignment(pl_reader *in, pl_statement *made)
{
    size_t first = in->at;

    made->kind = PL_ASSIGN;
    made->title = "assignment";
    LIST_PUSH(in->memory, made->targets, pl_read_name(in));
    if (pl_is(in, in->at, " [ ")) {
        in->at = first;
        made->subscripted = pl_read_until(in, " := = ");
    }
    pl_expect(in, " := = ");
    made->value = pl_read_until(in, " ; ");
}

void pl_read_simple(pl_reader *in, pl_statement *made)
{
    static const struct {
        const char *words, *title;
        pl_kind kind;
        void (*read)(pl_reader *in, pl_statement *made);
    } kinds[] = {
        {" exit ", "EXIT", PL_EXIT, read_jump},
        {" continue ", "CONTINUE", PL_CONTINUE, read_jump},
        {" return ", "RETURN", PL_RETURN, read_return},
        {" raise ", "RAISE", PL_RAISE, read_raise},
        {" assert ", "ASSERT", PL_ASSERT, read_assert},
        {" execute ", "EXECUTE", PL_SQL, read_execute},
        {" perform ", "PERFORM", PL_PERFORM, read_perform},
        {" call ", "CALL", PL_CALL, read_call},
        {" get ", "GET DIAGNOSTICS", PL_DIAGNOSTICS, read_diagnostics},
        {" open ", "OPEN", PL_OPEN, read_open},
        {" fetch ", "FETCH", PL_FETCH, read_fetch},
        {" move ", "MOVE", PL_FETCH, read_fetch},
        {" close ", "CLOSE", PL_CLOSE, read_close},
        {" null ", "NULL", PL_NULL, read_nothing},
        {" commit rollback ", "COMMIT", PL_NULL, refuse_transaction_control},
    };

    if (is_assignment(in)) {
        read_assignment(in, made);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (!pl_is(in, in->at, kinds[i].words)) continue;
        in->at += kinds[i].read != read_execute;
        made->kind = kinds[i].kind;
        made->title = kinds[i].title;
        kinds[i].read(in, made);
        return;
    }
    made->kind = PL_SQL;
    made->title = "SQL statement";
    if (!pl_is_name(in, in->at) && !pl_is(in, in->at, " ( ")) pl_unexpected(in);
    read_sql(in, made);
}
