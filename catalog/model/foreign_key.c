/* Validation joins each foreign key to its parent table and key. */
#include "catalog/model/keys.h"
#include "catalog/model/validator.h"

static const catalog_table *find_by_id(const catalog *model, catalog_id id)
{
    LIST_EACH (table, model->tables)
        if (table->id.number == id.number) return table;
    return NULL;
}

static const catalog_table *find_parent(validator *state, catalog_name name, catalog_id id)
{
    const catalog_table *parent =
        id.is_given ? find_by_id(state->model, id) : catalog_find_table(state->model, name.text);
    string_list known = {0};

    if (parent) return parent;
    if (catalog_find_view(state->model, name.text)) {
        diagnose(state->found, name.at, "42809",
                 "a foreign key must reference a table, and \"%s\" is a view", name.text);
        return NULL;
    }
    LIST_EACH (table, state->model->tables) LIST_PUSH(state->memory, known, table->name.text);
    diagnostic_suggest(
        state->found,
        diagnose(state->found, name.at, "42P01", "table \"%s\" does not exist", name.text),
        name.text, &known);
    return NULL;
}

static bool take_primary_key(validator *state, catalog_foreign_key *key)
{
    const catalog_table *parent = key->parent;

    if (!parent->indexes.count || parent->indexes.items[0]->kind != INDEX_PRIMARY) {
        diagnose(state->found, key->parent_name.at, "42830",
                 "referenced table \"%s\" has no primary key", parent->name.text)
            ->hint = "give it one, or name one of its unique keys with columns = { ... }";
        return false;
    }
    LIST_EACH (part, parent->indexes.items[0]->parts) {
        if (part.column == parent->columns.count) return false;
        LIST_PUSH(state->memory, key->parent_parts,
                  (catalog_key_part){{part.name.text, key->parent_name.at},
                                     false,
                                     part.column,
                                     .column_id = part.column_id});
    }
    return key->parent_parts.count > 0;
}

static bool resolve_parent_parts(validator *state, catalog_foreign_key *key)
{
    bool resolved = key->parent_parts.count
                        ? validate_parts(state, key->parent, &key->parent_parts, key->name.at)
                        : take_primary_key(state, key);

    return resolved && keys_check_referenced(key, state->found);
}

void validate_foreign_key(validator *state, const catalog_table *child, catalog_foreign_key *key)
{
    size_t before = state->found->error_count;
    bool child_resolved = validate_parts(state, child, &key->parts, key->name.at);

    key->child = child;
    if (key->on_delete_parts.count)
        child_resolved &= validate_parts(state, child, &key->on_delete_parts, key->name.at);
    keys_settle_timing(state->model, &key->timing);
    if (child_resolved) keys_check_actions(key, state->found);
    key->parent = find_parent(state, key->parent_name, key->parent_id);
    if (key->parent) {
        key->parent_id = key->parent->id;
        key->parent_name.text = key->parent->name.text;
        if (resolve_parent_parts(state, key) && child_resolved) keys_check_pairs(key, state->found);
    }
    state->key_errors += state->found->error_count - before;
}
