/* A draft is a copy of the dump's catalog, without the parts that have been left out. */
#include "jit/io/dump/importer.h"

#include "catalog/model/declaration.h"
#include "catalog/model/naming.h"
#include "catalog/model/routine.h"
#include "catalog/model/trigger.h"

#include <string.h>

#define COPY_OF(self, original)                                                                    \
    ((__typeof__(*(original)) *)arena_copy((self)->scratch, original, sizeof *(original)))

/* ---- Parts. Each is made when it is first asked for. ---- */

static dump_part *known_part(const importer *self, const void *address)
{
    const size_t *place = map_find_by(&self->part_places, &MAP_ADDRESSES, address);

    return place ? self->parts.items[*place - 1] : NULL;
}

static dump_part *add_part(importer *self, const void *address, dump_part part)
{
    LIST_PUSH(self->memory, self->parts, arena_copy(self->memory, &part, sizeof part));
    *map_add_by(self->memory, &self->part_places, &MAP_ADDRESSES, address) = self->parts.count;
    return self->parts.items[self->parts.count - 1];
}

dump_part *import_object_part(importer *self, const dump_object *object)
{
    dump_part *known = known_part(self, object);

    if (known) return known;
    bool is_type = object->original.is_type;
    relation_kind relation =
        is_type ? RELATION_NONE : define_find_relation(self->model, object->name).kind;
    part_kind kind = relation == RELATION_TABLE         ? PART_TABLE
                     : relation == RELATION_STORED_VIEW ? PART_STORED_VIEW
                     : relation == RELATION_PLAIN_VIEW  ? PART_PLAIN_VIEW
                                                        : PART_OTHER;
    const char *word = is_type              ? "type"
                       : kind == PART_TABLE ? "table"
                       : kind == PART_OTHER ? "sequence"
                                            : "view";

    return add_part(self, object,
                    (dump_part){.kind = kind,
                                object->line,
                                arena_format(self->memory, "%s \"%s\"", word,
                                             import_show_name(self->scratch, object->original)),
                                object});
}

dump_part *import_routine_part(importer *self, const catalog_routine *routine)
{
    dump_part *known = known_part(self, routine);

    if (known) return known;
    return add_part(
        self, routine,
        (dump_part){.line = import_line_of(routine->name.at),
                    .what = arena_format(self->memory, "%s \"%s\"",
                                         routine->is_procedure ? "procedure" : "function",
                                         routine->name.text)});
}

static dump_part *part_within(importer *self, const dump_object *owner, const void *address,
                              part_kind kind, const char *word, const catalog_name *name)
{
    dump_part *known = known_part(self, address);

    if (known) return known;
    const char *what = arena_format(self->memory, "%s \"%s\" of %s", word, name->text,
                                    import_object_part(self, owner)->what);

    return add_part(self, address,
                    (dump_part){.kind = kind,
                                import_line_of(name->at),
                                what,
                                owner,
                                kind == PART_CONSTRAINT ? name->text : NULL});
}

dump_part *import_item_part(importer *self, const dump_object *owner, const char *kind,
                            const catalog_name *name)
{
    return part_within(self, owner, name, PART_CONSTRAINT, kind, name);
}

dump_part *import_index_part(importer *self, const dump_object *owner, const catalog_index *index)
{
    static const char *const words[] = {
        [INDEX_PLAIN] = "index", [INDEX_UNIQUE] = "unique key", [INDEX_PRIMARY] = "primary key"};

    return import_item_part(self, owner, words[index->kind], &index->name);
}

dump_part *import_generated_part(importer *self, const dump_object *owner,
                                 const catalog_column *column)
{
    return part_within(self, owner, &column->generated, PART_GENERATED, "generated column",
                       &column->name);
}

void import_leave_out(importer *self, dump_part *part, const char *cause)
{
    if (!part->left_out)
        (part->kind == PART_TABLE ? import_remark_loss : import_remark)(
            self, part->line, "%s is left out: %s", part->what, cause);
    part->left_out = true;
}

/* ---- Copying ---- */

static bool is_kept(const dump_part *part)
{
    return !part->left_out && !part->is_off;
}

static void tag_name(catalog_name *name, const dump_part *part)
{
    name->at = (position){&part->tag, 0};
}

static void tag_sql(sql_text *sql, const dump_part *part)
{
    sql->start = (position){&part->tag, 0};
    sql->computed = true;
}

static void copy_parts(const importer *self, catalog_key_parts *parts, const dump_part *part)
{
    catalog_key_parts original = *parts;

    *parts = (catalog_key_parts){0};
    LIST_EACH (key, original) {
        tag_name(&key.name, part);
        tag_sql(&key.expression, part);
        LIST_PUSH(self->scratch, *parts, key);
    }
}

static catalog_indexes copy_indexes(importer *self, const dump_object *owner,
                                    const catalog_indexes *indexes)
{
    catalog_indexes copies = {0};

    LIST_EACH (index, *indexes) {
        const dump_part *part = import_index_part(self, owner, index);
        catalog_index *copy = COPY_OF(self, index);

        tag_name(&copy->name, part);
        tag_sql(&copy->where, part);
        copy_parts(self, &copy->parts, part);
        if (is_kept(part)) LIST_PUSH(self->scratch, copies, copy);
    }
    return copies;
}

static catalog_check *copy_check(importer *self, const dump_object *owner, catalog_check *check)
{
    const dump_part *part = import_item_part(self, owner, "check", &check->name);
    catalog_check *copy = COPY_OF(self, check);

    tag_name(&copy->name, part);
    tag_sql(&copy->condition, part);
    return is_kept(part) ? copy : NULL;
}

static catalog_foreign_key *copy_key(importer *self, const dump_object *owner,
                                     catalog_foreign_key *key)
{
    const dump_part *part = import_item_part(self, owner, "foreign key", &key->name);
    catalog_foreign_key *copy = COPY_OF(self, key);

    tag_name(&copy->name, part);
    tag_name(&copy->parent_name, part);
    copy_parts(self, &copy->parts, part);
    copy_parts(self, &copy->parent_parts, part);
    copy_parts(self, &copy->on_delete_parts, part);
    return is_kept(part) ? copy : NULL;
}

static catalog_triggers copy_triggers(importer *self, const dump_object *owner,
                                      const catalog_triggers *triggers)
{
    catalog_triggers copies = {0};

    LIST_EACH (trigger, *triggers) {
        const dump_part *part =
            part_within(self, owner, trigger, PART_OTHER, "trigger", &trigger->name);
        catalog_trigger *copy = COPY_OF(self, trigger);

        tag_name(&copy->name, part);
        tag_name(&copy->function, part);
        tag_sql(&copy->when, part);
        copy_parts(self, &copy->columns, part);
        if (is_kept(part)) LIST_PUSH(self->scratch, copies, copy);
    }
    return copies;
}

static catalog_column *copy_column(importer *self, const dump_object *owner, catalog_column *column)
{
    const dump_part *whole = import_object_part(self, owner);
    catalog_column *copy = COPY_OF(self, column);

    tag_name(&copy->name, whole);
    tag_name(&copy->type_name, whole);
    tag_name(&copy->sequence.name, whole);
    if (column->identity &&
        !strcmp(
            column->sequence.name.text,
            naming_spell(self->scratch, (naming_recipe){owner->name, column->name.text, "seq"}, 0)))
        copy->sequence.name.text = NULL;
    if (column->default_value.text) {
        const dump_part *part = part_within(self, owner, &column->default_value, PART_OTHER,
                                            "the default of column", &column->name);

        tag_sql(&copy->default_value, part);
        if (!is_kept(part)) copy->default_value = (sql_text){0};
    }
    if (!column->generated.text) return copy;
    const dump_part *part = import_generated_part(self, owner, column);

    tag_sql(&copy->generated, part);
    if (part->is_off) {
        copy->generated = (sql_text){0};
        copy->not_null = false;
    }
    return part->left_out ? NULL : copy;
}

static catalog_table *copy_table(importer *self, const dump_object *owner)
{
    arena *memory = self->scratch;
    const catalog_table *table = owner->table;
    catalog_table *copy = ARENA_MAKE(memory, catalog_table, table->name, .postgresql_rules = true);

    tag_name(&copy->name, import_object_part(self, owner));
    LIST_EACH (column, table->columns)
        if ((column = copy_column(self, owner, column))) LIST_PUSH(memory, copy->columns, column);
    copy->indexes = copy_indexes(self, owner, &table->indexes);
    copy->triggers = copy_triggers(self, owner, &table->triggers);
    LIST_EACH (check, table->checks)
        if ((check = copy_check(self, owner, check))) LIST_PUSH(memory, copy->checks, check);
    LIST_EACH (key, table->foreign_keys)
        if ((key = copy_key(self, owner, key))) LIST_PUSH(memory, copy->foreign_keys, key);
    return copy;
}

static void add_type(importer *self, catalog *draft, const dump_object *owner)
{
    catalog_enum *labels = DEFINE_FIND(self->model->enums, owner->name);
    catalog_domain *domain = DEFINE_FIND(self->model->domains, owner->name);

    if (labels) {
        LIST_PUSH(self->scratch, draft->enums, COPY_OF(self, labels));
        tag_name(&draft->enums.items[draft->enums.count - 1]->name,
                 import_object_part(self, owner));
        return;
    }
    catalog_domain *copy =
        ARENA_MAKE(self->scratch, catalog_domain, domain->name,
                   copy_column(self, owner, domain->value), .postgresql_rules = true);

    tag_name(&copy->name, import_object_part(self, owner));
    LIST_EACH (check, domain->checks)
        if ((check = copy_check(self, owner, check))) LIST_PUSH(self->scratch, copy->checks, check);
    LIST_PUSH(self->scratch, draft->domains, copy);
}

static void add_view(importer *self, catalog *draft, const dump_object *owner, catalog_view *view,
                     bool may_store)
{
    const dump_part *part = import_object_part(self, owner);
    catalog_view *copy = ARENA_MAKE(self->scratch, catalog_view, view->name, .query = view->query);

    tag_name(&copy->name, part);
    tag_sql(&copy->query, part);
    copy->triggers = copy_triggers(self, owner, &view->triggers);
    if (!may_store || part->kind == PART_PLAIN_VIEW || part->is_off) {
        copy->check_option = view->check_option;
        copy->security_invoker = view->security_invoker;
        LIST_PUSH(self->scratch, draft->plain_views, copy);
        return;
    }
    copy->indexes = copy_indexes(self, owner, &view->indexes);
    copy->is_tentative = true;
    LIST_PUSH(self->scratch, draft->views, copy);
}

static void add_sequence(importer *self, catalog *draft, const dump_object *owner,
                         catalog_sequence *sequence)
{
    const dump_part *part = import_object_part(self, owner);
    catalog_sequence *copy = COPY_OF(self, sequence);

    tag_name(&copy->name, part);
    tag_name(&copy->owner_table, part);
    tag_name(&copy->owner_column, part);
    LIST_PUSH(self->scratch, draft->sequences, copy);
}

static void add_routine(importer *self, catalog *draft, const catalog_routine *routine)
{
    const dump_part *part = import_routine_part(self, routine);
    catalog_routine *copy = arena_copy(self->scratch, routine, sizeof *routine);

    tag_name(&copy->name, part);
    tag_sql(&copy->body, part);
    memset(&copy->statements, 0, sizeof copy->statements);
    memset(&copy->parameters, 0, sizeof copy->parameters);
    LIST_EACH (statement, routine->statements) {
        tag_sql(&statement, part);
        LIST_PUSH(self->scratch, copy->statements, statement);
    }
    LIST_EACH (parameter, routine->parameters) {
        tag_sql(&parameter.default_value, part);
        LIST_PUSH(self->scratch, copy->parameters, parameter);
    }
    if (is_kept(part)) LIST_PUSH(self->scratch, draft->routines, copy);
}

catalog *import_build(importer *self, bool stores_views)
{
    catalog *draft = ARENA_MAKE(self->scratch, catalog, .memory = self->scratch);

    LIST_EACH (object, self->remaining) {
        if (import_object_part(self, object)->left_out) continue;
        if (object->original.is_type) {
            add_type(self, draft, object);
            continue;
        }
        define_relation found = define_find_relation(self->model, object->name);

        if (object->table) LIST_PUSH(self->scratch, draft->tables, copy_table(self, object));
        if (found.view) add_view(self, draft, object, found.view, stores_views);
        if (found.sequence && !found.column) add_sequence(self, draft, object, found.sequence);
    }
    LIST_EACH (routine, self->model->routines) add_routine(self, draft, routine);
    return draft;
}

/* ---- Printing, in the dump's order and with its comments ---- */

/* Lua ends a comment at a return too. */
static void print_comment(buffer *out, const char *text)
{
    while (text && *text) {
        size_t size = strcspn(text, "\r\n");

        buffer_printf(out, "-- %.*s\n", (int)size, text);
        text += size + strspn(text + size, "\r\n");
    }
}

#define TAKE_NAMED(one, draft, list, name)                                                         \
    do {                                                                                           \
        void *found_ = DEFINE_FIND((draft)->list, name);                                           \
        if (found_) LIST_PUSH((one).memory, (one).list, found_);                                   \
    } while (0)

static const char *declaration_of(arena *memory, const catalog *draft, const dump_object *object)
{
    catalog one = {.memory = memory};
    buffer text = {.memory = memory};

    if (object->original.is_type) {
        TAKE_NAMED(one, draft, enums, object->name);
        TAKE_NAMED(one, draft, domains, object->name);
    } else {
        TAKE_NAMED(one, draft, tables, object->name);
        TAKE_NAMED(one, draft, views, object->name);
        TAKE_NAMED(one, draft, plain_views, object->name);
        TAKE_NAMED(one, draft, sequences, object->name);
    }
    catalog_print(&one, &text);
    return buffer_string(&text);
}

void import_print(importer *self, const catalog *draft, buffer *out)
{
    LIST_EACH (object, self->remaining) {
        const char *declaration = declaration_of(out->memory, draft, object);

        if (!*declaration) continue;
        if (out->size) buffer_printf(out, "\n");
        print_comment(out, object->comment);
        for (size_t i = 0; object->table && i < object->table->columns.count; i++) {
            const catalog_column *column = object->table->columns.items[i];
            const char *comment = import_column(self, column)->comment;

            if (comment && *comment)
                print_comment(out, arena_format(out->memory, "%s: %s", column->name.text, comment));
        }
        buffer_printf(out, "%s", declaration);
    }
    LIST_EACH (routine, draft->routines) {
        buffer_printf(out, "\n");
        catalog_print_declaration((catalog_declaration){DECLARED_ROUTINE, .routine = routine}, out);
    }
}
