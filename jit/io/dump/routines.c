/*
 * Functions and procedures fold into one namespace as relations do, with all the overloads of a
 * name together. A body in quotes may name what the dump creates later, so it is translated at the
 * end.
 */
#include "jit/io/dump/importer.h"

#include "catalog/model/routine.h"
#include "compiler/parse/names.h"

#include <string.h>

/* ---- Names ---- */

static dump_routine *find_in(const importer *self, const char *schema, const char *name)
{
    LIST_EACH (routine, self->routines)
        if (!strcmp(routine->original.name, name) && !strcmp(routine->original.schema, schema))
            return routine;
    return NULL;
}

const char *import_find_routine(const importer *self, dump_name name)
{
    const dump_routine *found = name.schema ? find_in(self, name.schema, name.name) : NULL;

    LIST_EACH (schema, self->path)
        if (!found && !name.schema) found = find_in(self, schema, name.name);
    if (!found && !name.schema) found = find_in(self, "public", name.name);
    return found ? found->name : NULL;
}

static dump_routine *holder_of(const importer *self, const char *name)
{
    LIST_EACH (routine, self->routines)
        if (!strcmp(routine->name, name)) return routine;
    return NULL;
}

static const char *prefixed_name(const importer *self, dump_name name)
{
    const char *stem = import_prefixed_stem(self, name), *free_name = stem;

    for (int number = 2; holder_of(self, free_name); number++)
        free_name = arena_format(self->memory, "%s_%d", stem, number);
    return free_name;
}

static void step_aside(importer *self, dump_routine *holder, size_t line)
{
    const char *name = prefixed_name(self, holder->original);

    LIST_EACH (routine, self->model->routines) {
        if (strcmp(routine->name.text, holder->name) != 0) continue;
        const char *signature = catalog_routine_signature(self->scratch, routine);

        import_run(self,
                   arena_format(self->memory, "alter routine %s%s rename to %s",
                                sql_quote_name(self->scratch, holder->name),
                                signature + strlen(holder->name),
                                sql_quote_name(self->scratch, name)),
                   line);
    }
    holder->name = name;
}

const char *import_name_routine(importer *self, dump_name name, size_t line)
{
    if (!name.schema) name.schema = self->path.count ? self->path.items[0] : "public";
    const dump_routine *same = find_in(self, name.schema, name.name);
    dump_routine *holder = holder_of(self, name.name);
    bool is_public = !strcmp(name.schema, "public");

    if (same) return same->name;
    name = (dump_name){arena_format(self->memory, "%s", name.schema),
                       arena_format(self->memory, "%s", name.name), false};
    if (holder && is_public) step_aside(self, holder, line);
    dump_routine *made = ARENA_MAKE(self->memory, dump_routine, name,
                                    holder && !is_public ? prefixed_name(self, name) : name.name);

    LIST_PUSH(self->memory, self->routines, made);
    return made->name;
}

/* ---- Bodies ---- */

typedef struct body_editor {
    importer *import;
    sql_editor text;
    const char *cause; /* for which the body cannot be translated, or NULL */
} body_editor;

/* The name that a token spells, or NULL. */
static const char *word_at(const body_editor *self, size_t at)
{
    scanned_token token = self->text.source.tokens.items[at];
    const char *start = self->text.source.text + token.start;
    size_t size = token.end - token.start;

    if (size && sql_starts_word(*start) && token.kind != TOKEN(SCONST))
        return sql_fold(self->text.memory, start, size);
    if (!size || *start != '"') return NULL;
    const PgQuery__RangeVar *name =
        edit_read_name(self->text.memory, arena_string(self->text.memory, start, size));

    return name ? name->relname : NULL;
}

static const char *folded_name(importer *self, dump_name name, bool is_call)
{
    const char *routine = is_call ? import_find_routine(self, name) : NULL;
    const dump_object *object = import_find(self, name);

    if (!object) object = import_find(self, (dump_name){name.schema, name.name, true});
    return routine ? routine : object ? object->name : NULL;
}

static const char *spelt(const body_editor *self, const char *name)
{
    return arena_format(self->text.memory, "public.%s",
                        sql_quote_if_needed(self->text.memory, name));
}

static void translate_name(body_editor *self, size_t at, const char *word)
{
    const char *second =
        edit_kind(&self->text, at + 1) == TOKEN(ASCII_46) ? word_at(self, at + 2) : NULL;
    const char *folded = second ? folded_name(self->import, (dump_name){word, second, false},
                                              edit_kind(&self->text, at + 3) == TOKEN(ASCII_40))
                                : NULL;

    if (folded) {
        edit_replace(&self->text, at, at + 3, spelt(self, folded));
        return;
    }
    folded = folded_name(self->import, (dump_name){.name = word},
                         edit_kind(&self->text, at + 1) == TOKEN(ASCII_40));
    if (folded && strcmp(folded, word) != 0)
        self->cause = arena_format(self->import->scratch,
                                   "it names \"%s\" without its schema, and that is now \"%s\"",
                                   word, folded);
}

/* As in nextval('sales.ticket'). */
static void translate_string(body_editor *self, size_t at)
{
    scanned_token token = self->text.source.tokens.items[at];
    const char *start = self->text.source.text + token.start;
    arena *memory = self->text.memory;

    if (*start != '\'' || !memchr(start, '.', token.end - token.start) ||
        edit_kind(&self->text, at - 1) != TOKEN(ASCII_40) || !word_at(self, at - 2) ||
        !has_word(" currval nextval setval ", word_at(self, at - 2), strlen(word_at(self, at - 2))))
        return;
    const PgQuery__RangeVar *name =
        edit_read_name(memory, arena_string(memory, start + 1, token.end - token.start - 2));
    const dump_object *sequence = name ? import_find_range(self->import, name) : NULL;

    if (sequence)
        edit_replace(&self->text, at, at + 1, sql_quote(memory, spelt(self, sequence->name), '\''));
}

static void translate_body(importer *self, catalog_routine *routine)
{
    body_editor editor = {
        self, .text = {self->scratch,
                       .source = {self->scratch, routine->body.text, .size = routine->body.size}}};
    size_t count = tokens_at(&editor.text.source, routine->body.size);

    for (size_t at = 0; at < count; at++) {
        const char *word = word_at(&editor, at);

        if (word && (!at || edit_kind(&editor.text, at - 1) != TOKEN(ASCII_46)))
            translate_name(&editor, at, word);
        if (at >= 2 && edit_kind(&editor.text, at) == TOKEN(SCONST)) translate_string(&editor, at);
    }
    if (editor.cause) import_leave_out(self, import_routine_part(self, routine), editor.cause);
    if (!editor.text.edits.count) return;
    routine->body.text = arena_format(self->memory, "%s", edit_finish(&editor.text));
    routine->body.size = strlen(routine->body.text);
}

/* Gives the importer the routine's own search path, which has no use after that. */
static void take_path(importer *self, catalog_routine *routine)
{
    size_t kept = 0;

    self->path = (string_list){0};
    LIST_EACH (setting, routine->settings) {
        if (!strcmp(setting.name, "search_path"))
            self->path = import_read_path(self, setting.value);
        else
            routine->settings.items[kept++] = setting;
    }
    routine->settings.count = kept;
}

void import_settle_routines(importer *self)
{
    string_list path = self->path;

    LIST_EACH (routine, self->model->routines) {
        const dump_routine *named = holder_of(self, routine->name.text);

        if (named && strcmp(named->name, named->original.name) != 0)
            import_remark(self, import_line_of(routine->name.at), "function \"%s\" is named \"%s\"",
                          import_show_name(self->scratch, named->original), named->name);
        take_path(self, routine);
        if (routine->body.text) translate_body(self, routine);
    }
    self->path = path;
}
