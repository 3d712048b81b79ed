/*
 * The privileges that a statement of DDL needs for what it has turned out to do. They follow from
 * its edits, so they hold for every way of writing it.
 */
#include "jit/schema/access.h"

#include "catalog/model/routine.h"
#include "catalog/model/schema.h"
#include "compiler/bind/bind.h"

#include <string.h>

typedef struct consent {
    const access_draft *draft;
    arena *memory;
    const schema_edits *edits;
    const sql_schema *bound;
    diagnostics *found;
    access_demands demands;
} consent;

static void demand(consent *self, const char *space, const char *noun, const char *name,
                   access_part part, unsigned privileges)
{
    const char *key = arena_format(self->memory, "%s %s", space, name);

    LIST_PUSH(self->memory, self->demands,
              (access_demand){key, part, privileges, NULL, noun, name});
}

static void demand_on_schema_of(consent *self, const char *name, unsigned privileges)
{
    demand(self, "schema", "schema", catalog_schema_of(self->bound->model, name),
           (access_part){.class = ACCESS_SCHEMA}, privileges);
}

static void demand_on_database(consent *self, unsigned privileges)
{
    LIST_PUSH(self->memory, self->demands,
              (access_demand){ACCESS_KEY_OF_DATABASE,
                              {.class = ACCESS_DATABASE},
                              privileges,
                              NULL,
                              "the",
                              "database"});
}

static void demand_all(consent *self, const access_demands *demands)
{
    LIST_EACH (one, *demands) LIST_PUSH(self->memory, self->demands, one);
}

static void demand_type(consent *self, const catalog_column *column, const catalog_column *before)
{
    const char *type = column->type_name.text, *former = before ? before->type_name.text : NULL;

    if (!type || (former && strcmp(type, former) == 0)) return;
    demand_on_schema_of(self, type, PRIVILEGE_USAGE);
    demand(self, "type", "type", type, (access_part){.class = ACCESS_TYPE}, PRIVILEGE_USAGE);
}

/* ---- Tables ---- */

static bool has_foreign_key(const catalog_table *table, const catalog_foreign_key *key)
{
    LIST_EACH (other, table->foreign_keys) {
        bool is_same = !strcmp(other->name.text, key->name.text) &&
                       !strcmp(other->parent_name.text, key->parent_name.text) &&
                       other->parent_parts.count == key->parent_parts.count;

        LIST_EACH (part, key->parent_parts)
            is_same = is_same && catalog_has_part(&other->parent_parts, part.name.text);
        if (is_same) return true;
    }
    return false;
}

static void demand_references(consent *self, const catalog_foreign_key *key)
{
    demand_on_schema_of(self, key->parent->name.text, PRIVILEGE_USAGE);
    LIST_EACH (part, key->parent_parts)
        demand(self, "relation", "table", key->parent->name.text,
               (access_part){ACCESS_COLUMN, .column = part.name.text}, PRIVILEGE_REFERENCES);
}

/* The change itself evaluates the default of a new column, and what converts an old one. */
static void consider_columns(consent *self, const schema_edit *edit, const sql_table *before)
{
    const sql_table *table = sql_table_of(self->bound, edit->declared.table);

    LIST_EACH (column, table->declared->columns) {
        size_t source = before ? edit->sources[column_at] : PLAN_NONE;

        demand_type(self, column,
                    source == PLAN_NONE ? NULL : before->declared->columns.items[source]);
        if (!before) continue;
        if (source == PLAN_NONE) demand_all(self, &table->default_demands[column_at]);
        if (column->fill.text)
            sql_bind_fill(self->memory, self->bound, before->row, source, &column->fill, column,
                          &self->demands, self->found);
    }
    if (before) demand_all(self, &table->demands);
}

static void consider_table(consent *self, const schema_edit *edit)
{
    const sql_table *before = edit->former ? edit->former->piece.relations.items[0]->table : NULL;

    consider_columns(self, edit, before);
    LIST_EACH (key, edit->declared.table->foreign_keys)
        if (!before || !has_foreign_key(before->declared, key)) demand_references(self, key);
}

/* ---- Stored views ---- */

static const schema_edit *edit_of(const consent *self, const char *key)
{
    LIST_EACH (edit, self->edits->all)
        if (edit.declared.object && strcmp(edit.key, key) == 0)
            return &self->edits->all.items[edit_at];
    return NULL;
}

static bool is_plain_view(const consent *self, const char *key)
{
    const catalog *model = self->bound->model;
    const char *name = strchr(key, ' ') + 1;
    size_t place =
        catalog_place((const void *)model->plain_views.items, model->plain_views.count, name);

    return place < model->plain_views.count &&
           !strcmp(model->plain_views.items[place]->name.text, name);
}

/* It may have come to read other tables through a plain view that has been replaced. */
static bool has_new_inputs(const consent *self, const sql_view *view)
{
    const schema_edit *own = edit_of(
        self, catalog_key(self->memory,
                          (catalog_declaration){DECLARED_VIEW, .object = (void *)view->declared}));

    if (own && !own->former) return true;
    LIST_EACH (needed, view->demands)
        if (needed.part.class == ACCESS_COLUMN && is_plain_view(self, needed.key) &&
            edit_of(self, needed.key))
            return true;
    return false;
}

/* A stored view slows the writes of what it reads, and can fail them. */
static void consider_view(consent *self, const sql_view *view)
{
    if (!has_new_inputs(self, view)) return;
    demand_all(self, &view->demands);
    LIST_EACH (needed, view->demands)
        if (needed.part.class == ACCESS_COLUMN && !is_plain_view(self, needed.key))
            LIST_PUSH(self->memory, self->demands,
                      (access_demand){needed.key,
                                      {.class = ACCESS_TABLE},
                                      PRIVILEGE_OWN,
                                      NULL,
                                      needed.noun,
                                      needed.name});
}

/* ---- Any edit ---- */

static void consider_name(consent *self, const schema_edit *edit)
{
    if (edit->former && (self->draft->new_schema || !strcmp(edit->former->stored.name, edit->key)))
        return;
    if (edit->declared.kind == DECLARED_SCHEMA)
        demand_on_database(self, PRIVILEGE_CREATE);
    else if (access_is_temporary(edit->key))
        demand_on_database(self, PRIVILEGE_TEMPORARY);
    else
        demand_on_schema_of(self, edit->declared.name->text, PRIVILEGE_CREATE);
}

static void consider_sequence(consent *self, const schema_edit *edit)
{
    const char *table = edit->declared.sequence->owner_table.text;

    if (table)
        demand(self, "relation", "table", table, (access_part){.class = ACCESS_TABLE},
               PRIVILEGE_OWN);
}

static void demand_signature_type(consent *self, catalog_type_name type)
{
    if (catalog_kind_spelt(type.name) || catalog_is_pseudo_type(type.name)) return;
    demand_on_schema_of(self, type.name, PRIVILEGE_USAGE);
    demand(self, "type", "type", type.name, (access_part){.class = ACCESS_TYPE}, PRIVILEGE_USAGE);
}

static void consider_routine(consent *self, const catalog_routine *routine)
{
    LIST_EACH (parameter, routine->parameters) demand_signature_type(self, parameter.type);
    demand_signature_type(self, routine->result);
}

static void consider(consent *self, const schema_edit *edit)
{
    if (edit->former && !self->draft->has_subject) {
        catalog_declaration former = edit->former->piece.declared;

        LIST_PUSH(self->memory, self->demands,
                  (access_demand){edit->former->stored.name,
                                  {.class = access_class_of(former.kind)},
                                  PRIVILEGE_OWN,
                                  NULL,
                                  access_noun(former),
                                  former.name->text});
    }
    if (!edit->declared.object) return;
    consider_name(self, edit);
    if (self->draft->only_renames) return;
    if (edit->declared.kind == DECLARED_TABLE) consider_table(self, edit);
    if (edit->declared.kind == DECLARED_SEQUENCE) consider_sequence(self, edit);
    if (edit->declared.kind == DECLARED_ROUTINE && !edit->former)
        consider_routine(self, edit->declared.routine);
    if (edit->declared.kind == DECLARED_DOMAIN && !edit->former)
        demand_type(self, edit->declared.domain->value, NULL);
}

/* What the statement makes is its own, though nothing says so yet. */
static bool is_met(const consent *self, const access_demand *needed)
{
    const schema_edit *edit = edit_of(self, needed->key),
                      *lender = needed->as ? edit_of(self, needed->as) : NULL;
    access_demand asked = *needed;

    if (lender && !lender->former) asked.as = NULL;
    return (edit && !edit->former) ||
           !access_first_unmet(self->draft->base, self->draft->user, &asked, 1);
}

bool access_consents(const access_draft *draft, const schema_edits *edits, const sql_schema *bound,
                     diagnostics *found)
{
    consent self = {draft, draft->memory, edits, bound, .found = found};

    if (access_is_superuser(draft->base, draft->user)) return true;
    LIST_EACH (edit, edits->all) consider(&self, &edit);
    if (!draft->only_renames)
        LIST_EACH (view, bound->views) consider_view(&self, view);
    LIST_EACH (needed, self.demands) {
        if (is_met(&self, &needed)) continue;
        diagnose(found, (position){0}, "42501", ACCESS_REFUSAL, ACCESS_REFUSAL_OF(&needed));
        break;
    }
    return !found->error_count;
}
