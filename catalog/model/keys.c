#include "catalog/model/keys.h"

void keys_settle_timing(catalog *model, catalog_timing *timing)
{
    timing->deferrable |= timing->deferred;
    timing->number = timing->deferrable ? model->deferrable_count++ : 0;
}

void keys_check_index(catalog *model, catalog_index *index, diagnostics *found)
{
    bool is_computed = index->where.text || catalog_has_expression(&index->parts);
    position at = index->name.at;

    keys_settle_timing(model, &index->timing);
    index->is_bare =
        index->kind == INDEX_UNIQUE && (index->is_bare || !catalog_can_constrain(index));
    if (index->kind == INDEX_PRIMARY && is_computed)
        diagnose(found, at, "42P16", "a primary key cannot have an expression or a condition")
            ->hint = "use unique { ... }, or a generated column";
    if (index->kind == INDEX_PLAIN && index->timing.deferrable)
        diagnose(found, at, "42P16", "an index that is not unique cannot be deferrable");
}

void keys_check_view_index(const catalog_index *index, diagnostics *found)
{
    const char *option = index->where.text           ? "a condition"
                         : index->nulls_not_distinct ? "nulls_distinct = false"
                         : index->timing.deferrable || index->timing.deferred ? "a deferred check"
                                                                              : NULL;

    if (option)
        diagnose(found, index->name.at, "0A000", "%s is not supported in a view's index", option);
}

static bool sets_constant(catalog_action action)
{
    return action == ACTION_SET_NULL || action == ACTION_SET_DEFAULT;
}

void keys_check_actions(const catalog_foreign_key *key, diagnostics *found)
{
    bool writes_key = sets_constant(key->on_delete) || sets_constant(key->on_update) ||
                      key->on_update == ACTION_CASCADE;

    if (key->on_delete_parts.count && !sets_constant(key->on_delete))
        diagnose(found, key->name.at, "42601",
                 "on_delete_columns needs the action \"set null\" or \"set default\"");
    LIST_EACH (part, key->on_delete_parts)
        if (!catalog_has_part(&key->parts, part.name.text))
            diagnose(found, part.name.at, "42P10",
                     "on_delete cannot set column \"%s\", which is not part of the foreign key",
                     part.name.text);
    LIST_EACH (part, key->parts)
        if (writes_key && key->child->columns.items[part.column]->generated.text)
            diagnose(found, key->name.at, "42601",
                     "a foreign key's action cannot set generated column \"%s\"", part.name.text);
}

static bool is_key_of(const catalog_index *index, const catalog_key_parts *parts)
{
    size_t shared = 0;

    if (index->kind == INDEX_PLAIN || index->where.text || index->parts.count != parts->count)
        return false;
    LIST_EACH (part, *parts)
        LIST_EACH (indexed, index->parts) shared += part.column == indexed.column;
    return shared == parts->count;
}

bool keys_check_referenced(const catalog_foreign_key *key, diagnostics *found)
{
    position at = key->parent_parts.items[0].name.at;
    const catalog_index *deferrable = NULL;

    LIST_EACH (index, key->parent->indexes) {
        if (!is_key_of(index, &key->parent_parts)) continue;
        if (!index->timing.deferrable) return true;
        deferrable = index;
    }
    if (deferrable)
        diagnose(found, at, "55000", "a foreign key cannot reference a deferrable key of \"%s\"",
                 key->parent->name.text);
    else
        diagnose(found, at, "42830",
                 "table \"%s\" has no primary key or unique key on exactly these columns",
                 key->parent->name.text);
    return false;
}

static bool can_reference(data_type child, data_type parent)
{
    if (type_element(child).kind == TYPE_ENUM) return type_equal(child, parent);
    return (type_is_integer(child) && type_is_integer(parent)) ||
           (type_is_text(child) && type_is_text(parent)) ||
           (parent.kind == TYPE_NUMERIC && (type_is_exact(child) || child.kind == TYPE_NUMERIC)) ||
           (child.kind == TYPE_NUMERIC && parent.kind == TYPE_DECIMAL) ||
           (child.kind == parent.kind && child.scale == parent.scale);
}

void keys_check_pairs(const catalog_foreign_key *key, diagnostics *found)
{
    if (key->parts.count != key->parent_parts.count) {
        diagnose(found, key->parent_name.at, "42830",
                 "this foreign key has %zu column%s, but the key of \"%s\" has %zu",
                 key->parts.count, key->parts.count == 1 ? "" : "s", key->parent->name.text,
                 key->parent_parts.count);
        return;
    }
    LIST_EACH (part, key->parts) {
        const catalog_column *child = key->child->columns.items[part.column];
        const catalog_column *parent =
            key->parent->columns.items[key->parent_parts.items[part_at].column];

        if (child->rowversion)
            diagnose(found, part.name.at, "42830",
                     "rowversion column \"%s\" cannot be part of a foreign key", child->name.text);
        if (can_reference(child->type, parent->type)) continue;
        diagnose(found, part.name.at, "42804",
                 "column \"%s\" of type %s cannot reference \"%s\".\"%s\" of type %s",
                 child->name.text, type_name(found->memory, child->type), key->parent->name.text,
                 parent->name.text, type_name(found->memory, parent->type));
    }
}
