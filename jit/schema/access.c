#include "jit/schema/access.h"

#include "catalog/model/schema.h"

#include <stdio.h>
#include <string.h>

/* ---- Reading ---- */

/* No key is longer: that of a function lists the types of 100 parameters at most. */
enum { KEY_SIZE = 256 + 100 * (2 * CATALOG_MAX_NAME_BYTES + 16) };

static const roster_item *find_item(const access_source *source, roster_heading heading,
                                    const char *space, const char *name)
{
    size_t before = strlen(space), size = strlen(name) + 1;
    char key[KEY_SIZE];

    if (before + size >= sizeof key) return NULL;
    memcpy(key, space, before + 1);
    key[before] = ' ';
    memcpy(key + before + 1, name, size);
    return roster_find(((const version_access *)source)->version->entries, heading, key);
}

static catalog_declaration declared_by(const roster_item *item)
{
    return item ? item->entry->piece.declared : (catalog_declaration){0};
}

static catalog_declaration find(const access_source *source, const char *space, const char *name)
{
    return declared_by(find_item(source, (roster_heading){ROSTER_ALL, 0}, space, name));
}

static catalog_declaration next(const access_source *source, catalog_kind kind,
                                const catalog_name *previous)
{
    roster entries = ((const version_access *)source)->version->entries;
    roster_heading heading = {ROSTER_KINDS, kind};

    if (!previous) return declared_by(roster_first(entries, heading));
    const roster_item *item = find_item(
        source, heading, kind == DECLARED_ROLE ? ACCESS_ROLE_NAMESPACE : ACCESS_ACL_NAMESPACE,
        previous->text);

    return declared_by(item ? roster_next(entries, item) : NULL);
}

version_access version_access_of(const jit_version *version)
{
    return (version_access){{find, next}, version};
}

/* ---- Following the edits ---- */

/* What the edit calls the former column, or NULL if that is gone. */
static const char *column_after(const access_draft *draft, const schema_edit *edit,
                                access_part part)
{
    if (edit->declared.kind != DECLARED_TABLE)
        return draft->renamed_in && !strcmp(draft->renamed_in, edit->key) &&
                       !strcmp(draft->old_column, part.column)
                   ? draft->new_column
                   : part.column;
    size_t place = catalog_find_column(&edit->former->piece.declared.table->columns, part.column);

    LIST_EACH (column, edit->declared.table->columns)
        if (edit->sources[column_at] == place && (part.class == ACCESS_COLUMN || column->identity))
            return column->name.text;
    return NULL;
}

static void carry_over(access_draft *draft, const schema_edit *edit, const catalog_acl *before)
{
    bool differs = strcmp(before->key.text, edit->key) != 0;

    LIST_EACH (part, before->parts) {
        const char *column = part.of.column ? column_after(draft, edit, part.of) : NULL;

        differs |= part.of.column && (!column || strcmp(column, part.of.column) != 0);
    }
    if (!differs) return;
    catalog_acl *acl = access_copy_acl(draft, edit->key, before);
    size_t kept = 0;

    LIST_EACH (part, acl->parts)
        if (!part.of.column || (part.of.column = column_after(draft, edit, part.of)))
            acl->parts.items[kept++] = part;
    acl->parts.count = kept;
}

static bool is_identity_new(const schema_edit *edit, size_t column)
{
    size_t source = edit->former ? edit->sources[column] : PLAN_NONE;

    return source == PLAN_NONE ||
           !edit->former->piece.declared.table->columns.items[source]->identity;
}

static void create_identities(access_draft *draft, const schema_edit *edit)
{
    const char *schema = catalog_schema_of(edit->model, edit->declared.name->text);

    LIST_EACH (column, edit->declared.table->columns)
        if (column->identity && is_identity_new(edit, column_at))
            access_create_identity(draft, edit->key, column->name.text, schema);
}

static void create(access_draft *draft, const schema_edit *edit)
{
    catalog_declaration declared = edit->declared;
    bool is_schema = declared.kind == DECLARED_SCHEMA;
    const char *table =
        declared.kind == DECLARED_SEQUENCE ? declared.sequence->owner_table.text : NULL;

    if (is_schema && draft->new_schema) {
        const catalog_acl *before =
            access_acl(draft->base, arena_format(draft->memory, "schema %s", draft->old_schema));

        if (before) access_copy_acl(draft, edit->key, before);
        return;
    }
    access_create(
        draft, edit->key, access_class_of(declared.kind),
        is_schema ? NULL : catalog_schema_of(edit->model, declared.name->text),
        table ? access_owner(&draft->source, arena_format(draft->memory, "relation %s", table))
              : draft->creator);
}

/* One object may take the key that another has just left, so all leave first. */
static void follow(access_draft *draft, const schema_edits *edits)
{
    const catalog_acl **before = ARENA_ARRAY(draft->memory, const catalog_acl *, edits->all.count);

    LIST_EACH (edit, edits->all) {
        const char *key = edit.former ? edit.former->stored.name : NULL;

        if (!key || !(before[edit_at] = access_acl(&draft->source, key))) continue;
        if (!edit.declared.object || strcmp(key, edit.key) != 0) access_drop_acl(draft, key);
    }
    LIST_EACH (edit, edits->all) {
        if (!edit.declared.object || access_is_temporary(edit.key)) continue;
        if (before[edit_at]) carry_over(draft, &edit, before[edit_at]);
        if (!edit.former && edit.declared.kind != DECLARED_SEQUENCE) create(draft, &edit);
        if (edit.declared.kind == DECLARED_TABLE) create_identities(draft, &edit);
    }
    /* A sequence that belongs to a table takes its owner from that. */
    LIST_EACH (edit, edits->all)
        if (!edit.former && edit.declared.kind == DECLARED_SEQUENCE) create(draft, &edit);
}

void access_add_edits(access_draft *draft, const jit_version *base, schema_edits *edits)
{
    follow(draft, edits);
    LIST_EACH (change, draft->changes) {
        const schema_entry *former =
            jit_version_find(base, catalog_key(draft->memory, change.declared));

        if (change.drops ||
            (change.declared.kind == DECLARED_ACL && !access_tidy(change.declared.acl))) {
            if (former) edits_drop(draft->memory, edits, former);
            continue;
        }
        schema_edit *edit = edits_add(draft->memory, edits, NULL, change.declared, former);

        edit->from_files = "";
        if (former && strcmp(former->stored.source, edit->source) == 0) edits->all.count--;
    }
    edits->shared_locks = draft->shared_locks;
    edits->exclusive_locks = draft->exclusive_locks;
}
