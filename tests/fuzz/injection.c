/*
 * No name, literal or comment in a client's SQL becomes C. One script runs twice: with the input
 * in all of those places, and with a harmless twin of it that has a `~` for each special character.
 * All the C that TinyCC is given must be the same both times, but for strings, comments and
 * numbers. The script also reads the input back, which it could not if a name had captured one of
 * the emitter's, or if the Lua that stores a declaration had taken any of it for code.
 */
#include "catalog/base/locale.h"
#include "catalog/base/source.h"
#include "compiler/parse/names.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <string.h>

enum { MOST_NAME_BYTES = 48, MOST_TEXT_BYTES = 400 };

/*
 * `@` and a letter is a name that starts with the input, and `@@` is the input alone. `@'` is the
 * input as a literal, `@l` as a label, and `@-` as a comment. Each select gives it. `@[` and
 * `@]` enclose a body, which is filled in and then quoted.
 */
static const char *const script[] = {
    "create type @e as enum (@l, 'another label') @-",
    "create domain @d as text default @' constraint @k check (value <> @' || 'x')",
    "create sequence @q",
    "create table @@ (@@ text primary key default @', @a @e default @l, @b @d, @n bigserial,"
    " @g text generated always as (@@ || @') stored, @j jsonb,"
    " constraint @c check (@@ in (@', 'x') @- or @a = @l))",
    "create table @t (@@ text constraint @f references @@ on delete cascade, @i int)",
    "create unique index @x on @t ((@@ || @')) where @@ <> @' || 'y'",
    "comment on column @@.@@ is @'",
    "create view @v as select @@, @' as @w from @@ @- where @@ = @'",
    "create materialized view @m as select @@, count(*) as @n from @t join @@ using (@@) group by "
    "1",
    "create assertion @s check (not exists (select from @t @- where @@ = @' || 'x'))",
    "insert into @@ (@j) values (jsonb_build_object(@', @')) @-",
    "insert into @t as @y values (@', 1) on conflict do nothing returning @y.@@ as @@",
    "select @@ from @v",
    "select @@ from @m where @@ in (@', 'x') order by @@",
    "select @b from @@ where @a = @l and @@ like '%' || @' escape ''",
    "select @j ->> @' from @@ as @y",
    "with @w (@@) as (values (@')) select case @@ when @' then @@ end from @w",
    "select to_jsonb(@y) ->> 'x' from (select @' as x, 1 as @@) as @y",
    "update @t set @i = 2 where @@ = @' @-",
    "alter table @t add @z text not null default @', alter @i type text using @i || @'",
    "alter type @e rename to @r",
    "select @z from @t",
    "explain analyze select from @t as @y where @@ = @'",
    "create function @o(@p text default @') returns text language sql as @[select @p @-@]",
    "create function @h(@p text, out @r text) language plpgsql security definer"
    " set application.name = @' as @[ <<@b>> declare @y record; @z text := @'; found_rows cursor "
    "for"
    " select @@ from @v; begin @- for @y in select @@ as @w from @v loop exit @b when @y.@w is "
    "null;"
    " end loop; open found_rows; fetch found_rows into @z;"
    " raise exception using message = @z, hint = @'; exception when raise_exception then"
    " raise debug '%', @'; assert @p = @o(), @'; @r := @z; end @]",
    "select @h(@o())",
    "do @[begin execute 'select $1' using @'; end@]",
    "create function @f() returns trigger language plpgsql as @[begin"
    " new.@z := tg_argv[0]; return new; end@]",
    "create trigger @g before update of @i on @t for each row when (old.@@ = @')"
    " execute function @f(@')",
    "with @w as (update @t set @i = @' returning @z) select @z from @w",
    "do @[begin perform @@ from @v; end@]",
    "create role @u",
    "grant select (@@) on @t to @u",
    "alter role @u set application.name = @'",
    "select substr(rolconfig[1], 18) from pg_roles where rolconfig is not null",
    "delete from @@ where @@ = @'",
};

/* ---- C, as its standard reads it ---- */

static buffer *tokens; /* of all that is compiled, while a script runs */

static const char *skip_quoted(const char *at)
{
    char quote = *at++;

    for (; *at != quote; at += 1 + (*at == '\\'))
        fuzz_require(*at && *at != '\n', "a literal in C ends on its line", NULL);
    return at + 1;
}

/* These would make one compiler read the text otherwise than another. */
static void check_characters(const char *source)
{
    for (const char *at = source; *at; at++) {
        fuzz_require(*at == '\n' || (unsigned char)*at >= ' ', "C has no control character", NULL);
        fuzz_require(at[0] != '\\' || at[1 + strspn(at + 1, " ")] != '\n', "C joins no lines",
                     NULL);
        fuzz_require(at[0] != '?' || at[1] != '?', "C has no trigraph", NULL);
    }
}

static void take_tokens(const char *at)
{
    for (bool follows_string = false; *(at += strspn(at, " \n"));) {
        const char *start = at;

        if (at[0] == '/' && at[1] == '*') {
            at = strstr(at + 2, "*/");
            fuzz_require(at, "a comment in C ends", NULL);
            at += 2;
            continue;
        }
        if (*at == '"' || *at == '\'')
            at = skip_quoted(at);
        else
            do at++;
            while (ascii_is_word_byte(*start) && ascii_is_word_byte(*at));
        if (*start >= '0' && *start <= '9')
            buffer_printf(tokens, "0 ");
        else if (*start != '"')
            buffer_printf(tokens, "%.*s ", (int)(at - start), start);
        else if (!follows_string)
            buffer_printf(tokens, "\"\" ");
        follows_string = *start == '"';
    }
}

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*) */
__typeof__(jit_tcc_compile) __real_jit_tcc_compile, __wrap_jit_tcc_compile;

tenon_status __wrap_jit_tcc_compile(const char *source, const jit_symbol *functions, jit_code *code,
                                    tenon_error *error)
{
    if (tokens) check_characters(source);
    if (tokens) take_tokens(source);
    return __real_jit_tcc_compile(source, functions, code, error);
}
/* NOLINTEND(*-reserved-identifier,cert-dcl*) */

/* ---- The script ---- */

static const char *cut(arena *memory, const char *text, size_t most)
{
    return arena_string(memory, text, source_valid_prefix(text, strnlen(text, most)));
}

/* The emitter gives a long expression a local, and an escape must not be what makes it long. */
static const char *padded(arena *memory, const char *text)
{
    return arena_format(memory, "%*s", CATALOG_MAX_NAME_BYTES, text);
}

/* Each line of the text is a comment of its own. */
static void append_comment(buffer *sql, const char *text)
{
    buffer_printf(sql, "-- ");
    for (; *text; text++) buffer_printf(sql, "%c%s", *text, strchr("\r\n", *text) ? "-- " : "");
    buffer_printf(sql, "\n");
}

static const char *fill_in(arena *memory, const char *pattern, const char *text);

/* Gives the last character of the body's end. */
static const char *append_body(buffer *sql, const char *start, const char *text)
{
    const char *end = strstr(start, "@]");
    const char *body =
        fill_in(sql->memory, arena_string(sql->memory, start, (size_t)(end - start)), text);

    buffer_printf(sql, "%s", sql_quote(sql->memory, body, '\''));
    return end + 1;
}

static const char *fill_in(arena *memory, const char *pattern, const char *text)
{
    const char *name = cut(memory, text, MOST_NAME_BYTES);
    buffer sql = {.memory = memory};

    for (const char *at = pattern; *at; at++) {
        if (*at != '@')
            buffer_append(&sql, at, 1);
        else if (*++at == '-')
            append_comment(&sql, text);
        else if (*at == '[')
            at = append_body(&sql, at + 1, text);
        else if (*at == '\'' || *at == 'l')
            buffer_printf(&sql, "%s",
                          sql_quote(memory, padded(memory, *at == 'l' ? name : text), '\''));
        else
            buffer_printf(&sql, "%s",
                          padded(memory, sql_quote_name(memory, arena_format(memory, "%s%.*s", name,
                                                                             *at != '@', at))));
    }
    return buffer_string(&sql);
}

static bool run_statement(const fuzz_database *database, const char *sql, const char *text)
{
    tenon_jit_result *result;
    tenon_status status = tenon_jit_query(database->jit, database->conn, sql, NULL, 0, &result);

    if (!fuzz_accepts(status, tenon_last_error(database->conn))) {
        fprintf(stderr, "%s\n%s\n", sql, tenon_last_error(database->conn)->message);
        return false;
    }
    if (strncmp(sql, "select", strlen("select")) == 0 ||
        strncmp(sql, "with", strlen("with")) == 0) {
        tenon_value value = tenon_jit_result_value(result, 0, 0);

        fuzz_require(!value.null && value.as.text.size == strlen(text) &&
                         memcmp(value.as.text.data, text, strlen(text)) == 0,
                     "a client's text comes back as it was", NULL);
    }
    tenon_jit_result_free(result);
    return true;
}

/* Gives the tokens, or NULL if a statement is refused, as one with a reserved name may be. */
static const char *run_script(arena *memory, const char *text)
{
    buffer seen = {.memory = arena_create()}; /* other threads may compile */
    fuzz_database database = {0};
    tenon_jit *jit;
    bool is_accepted = true;

    fuzz_require(
        !jit_open_text("empty", "", &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL) &&
            fuzz_open(&database, tenon_open, jit, NULL),
        "an empty database opens", NULL);
    tenon_set_postgresql_rules(database.conn, true);
    tokens = &seen;
    for (size_t i = 0; i < COUNT_OF(script) && is_accepted; i++)
        is_accepted =
            run_statement(&database, fill_in(memory, script[i], text), padded(memory, text));
    fuzz_verify_and_close(&database);
    tokens = NULL;
    tenon_jit_close(jit);
    const char *kept = is_accepted ? arena_keep_string(memory, buffer_string(&seen)) : NULL;

    arena_destroy(seen.memory);
    return kept;
}

/* It gives the same identifiers, and the same words for declarations to find each other by. */
static const char *twin_of(arena *memory, const char *text)
{
    char *twin = arena_format(memory, "%s", text);

    for (char *at = twin; *at; at++)
        if (!ascii_is_word_byte(*at) && *at != '.') *at = '~';
    return twin;
}

static void require_same(const char *hostile, const char *harmless)
{
    enum { SHOWN = 200 };
    size_t same = 0;

    while (hostile[same] && hostile[same] == harmless[same]) same++;
    if (hostile[same] == harmless[same]) return;
    same -= same < SHOWN ? same : SHOWN;
    fprintf(stderr, "%.*s\n\n%.*s\n", 2 * SHOWN, hostile + same, 2 * SHOWN, harmless + same);
    fuzz_require(false, "the C does not depend on a client's text", NULL);
}

bool fuzz_injection(const fuzz_input *input)
{
    const char *text = cut(input->memory, input->text, MOST_TEXT_BYTES);
    const char *hostile = *text ? run_script(input->memory, text) : NULL;
    const char *harmless = hostile ? run_script(input->memory, twin_of(input->memory, text)) : NULL;

    if (harmless) require_same(hostile, harmless);
    return harmless != NULL;
}
