/* A schema as an outline: what each table, view and procedure has, and what joins them. */
#include "compiler/explain/explain.h"

#include "catalog/model/trigger.h"

#include <string.h>

typedef struct describer {
    outline lines;
    const plan_schema *plan;
    outline_line *declaration; /* the latest */
} describer;

#define note(self, ...) outline_add(&(self)->lines, 1, OUTLINE_NOTE, __VA_ARGS__)

static const char *words_of(describer *self, const sql_text *sql)
{
    return explain_on_one_line(self->lines.memory, sql);
}

static void declare(describer *self, outline_role role, const char *word, const char *name)
{
    self->declaration = outline_add(&self->lines, 0, role, "%s %s", word, name);
    self->declaration->name = name;
}

static const char *part_names(describer *self, const catalog_key_parts *parts)
{
    buffer names = {.memory = self->lines.memory};

    LIST_EACH (part, *parts)
        buffer_printf(&names, "%s%s%s", part_at ? ", " : "", part.name.text,
                      part.descending ? " desc" : "");
    return buffer_string(&names);
}

static void describe_indexes(describer *self, const catalog_indexes *indexes)
{
    static const char *const kinds[] = {
        [INDEX_PLAIN] = "index", [INDEX_UNIQUE] = "unique", [INDEX_PRIMARY] = "primary key"};

    LIST_EACH (index, *indexes)
        note(self, "%s %s (%s)%s%s%s%s", kinds[index->kind], index->name.text,
             part_names(self, &index->parts),
             index->nulls_not_distinct ? " nulls not distinct" : "",
             catalog_timing_words(index->timing), index->where.text ? " where " : "",
             index->where.text ? words_of(self, &index->where) : "");
}

static void describe_added_indexes(describer *self, const plan_relation *relation)
{
    LIST_EACH (index, relation->indexes) {
        buffer names = {.memory = self->lines.memory};

        if (!index->added_for) continue;
        LIST_EACH (part, index->parts)
            buffer_printf(&names, "%s%s", part_at ? ", " : "",
                          relation->columns.items[part.column].name);
        note(self, "index %s (%s), added for %s", index->name, buffer_string(&names),
             index->added_for);
    }
}

static void describe_foreign_key(describer *self, const catalog_foreign_key *key)
{
    buffer rules = {.memory = self->lines.memory};

    if (key->match_full) buffer_printf(&rules, " match full");
    if (key->on_delete) buffer_printf(&rules, " on delete %s", catalog_action_name(key->on_delete));
    if (key->on_delete_parts.count)
        buffer_printf(&rules, " (%s)", part_names(self, &key->on_delete_parts));
    if (key->on_update) buffer_printf(&rules, " on update %s", catalog_action_name(key->on_update));
    buffer_printf(&rules, "%s", catalog_timing_words(key->timing));
    note(self, "foreign key %s (%s) references %s (%s)%s", key->name.text,
         part_names(self, &key->parts), key->parent->name.text,
         part_names(self, &key->parent_parts), buffer_string(&rules));
    LIST_PUSH(rules.memory, self->declaration->links,
              (outline_link){key->parent->name.text, part_names(self, &key->parts), false});
}

static void describe_columns(describer *self, const catalog_columns *columns, const char *prefix)
{
    arena *memory = self->lines.memory;

    LIST_EACH (column, *columns) {
        const char *name = arena_format(memory, "%s%s", prefix, column->name.text);
        const sql_text *value =
            column->generated.text ? &column->generated : &column->default_value;

        if (column->is_rows)
            describe_columns(self, &column->fields, arena_format(memory, "%s[].", name));
        else
            note(self, "%s %s%s%s%s%s%s", name,
                 column->domain ? column->type_name.text : type_name(memory, column->type),
                 column->not_null ? " not null" : "", column->fulltext ? " fulltext" : "",
                 column->rowversion ? " rowversion"
                 : column->always   ? " identity always"
                 : column->identity ? " identity"
                                    : "",
                 column->generated.text ? " generated "
                 : value->text          ? " default "
                                        : "",
                 value->text ? words_of(self, value) : "");
    }
}

static void describe_trigger(describer *self, const catalog_trigger *trigger)
{
    buffer events = {.memory = self->lines.memory};

    for (catalog_event event = 0; event < EVENT_KINDS; event++)
        if (trigger->events[event])
            buffer_printf(&events, "%s%s", events.size ? " or " : "", catalog_events[event]);
    note(self, "trigger %s %s %s for each %s%s: %s%s", trigger->name.text,
         catalog_moments[trigger->moment], buffer_string(&events),
         trigger->for_each_row ? "row" : "statement", catalog_timing_words(trigger->timing),
         trigger->function.text, trigger->enabled == ENABLED_NEVER ? " (disabled)" : "");
}

static void describe_table(describer *self, const catalog_table *table)
{
    declare(self, OUTLINE_TABLE, "table", table->name.text);
    describe_columns(self, &table->columns, "");
    describe_indexes(self, &table->indexes);
    describe_added_indexes(self, plan_table(self->plan, table));
    LIST_EACH (check, table->checks)
        note(self, "check %s (%s)", check->name.text, words_of(self, &check->condition));
    LIST_EACH (key, table->foreign_keys) describe_foreign_key(self, key);
    LIST_EACH (trigger, table->triggers) describe_trigger(self, trigger);
}

static void link_source(describer *self, const sql_source *source)
{
    if (source->kind != SOURCE_TABLE && source->kind != SOURCE_VIEW) return;
    const char *name =
        source->kind == SOURCE_TABLE ? source->table->name.text : source->view->declared->name.text;
    LIST_EACH (link, self->declaration->links)
        if (strcmp(link.name, name) == 0) return;
    LIST_PUSH(self->lines.memory, self->declaration->links, (outline_link){name, NULL, true});
}

static void describe_view(describer *self, const sql_view *view)
{
    const catalog_view *declared = view->declared;

    declare(self, declared->assertion ? OUTLINE_ASSERTION : OUTLINE_VIEW,
            declared->assertion ? "assertion" : "view", declared->name.text);
    LIST_EACH (column, view->query->columns)
        note(self, "%s %s", column.name, type_name(self->lines.memory, column.type));
    describe_indexes(self, &declared->indexes);
    note(self, "as %s", words_of(self, &declared->query));
    tree_parts parts = tree_parts_of(self->lines.memory, view->query);
    LIST_EACH (source, parts.sources) link_source(self, source);
}

static void describe_procedure(describer *self, const sql_procedure *procedure)
{
    const catalog_procedure *declared = procedure->declared;
    const char *documentation = declared->documentation;

    declare(self, OUTLINE_STEP, "procedure", declared->name.text);
    if (documentation)
        note(self, "%s",
             words_of(self, &(sql_text){.text = documentation, .size = strlen(documentation)}));
    describe_columns(self, &declared->parameters, "takes ");
    LIST_EACH (column, procedure->result)
        note(self, "returns %s %s", column.name, type_name(self->lines.memory, column.type));
}

outline describe_schema(arena *memory, const plan_schema *plan, bool with_procedures)
{
    describer self = {{.memory = memory}, plan, NULL};

    LIST_EACH (table, plan->bound->model->tables) describe_table(&self, table);
    LIST_EACH (view, plan->bound->views) describe_view(&self, view);
    LIST_EACH (view, plan->bound->plain_views) {
        describe_view(&self, view);
        note(&self, "not stored");
    }
    LIST_EACH (procedure, plan->bound->procedures)
        if (with_procedures) describe_procedure(&self, procedure);
    return self.lines;
}

/* As in SQL, a name that is spelt exactly so comes before one that differs in case. */
outline describe_part(const outline *schema, const char *name)
{
    outline part = {.memory = schema->memory};
    int (*compare)(const char *, const char *) = strcasecmp;
    bool chosen = false;

    LIST_EACH (entry, schema->lines)
        if (name && entry->name && strcmp(entry->name, name) == 0) compare = strcmp;
    LIST_EACH (entry, schema->lines) {
        if (entry->name) chosen = name && compare(entry->name, name) == 0;
        if (chosen || (entry->name && !name)) LIST_PUSH(part.memory, part.lines, entry);
    }
    return part;
}
