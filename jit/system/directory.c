/*
 * An OID is a hash of the object's class, its name and its parent's or schema's OID. So it is the
 * same after a restart, on a replica and in every version that has the object under those names.
 * If two objects collide, the later one is hashed again. Types come first, since clients keep their
 * OIDs: only another type can take one's place, or a role, whose OID is its id.
 */
#include "jit/system/object.h"

#include <assert.h>
#include <string.h>

static uint64_t hash_within(const system_object *object, const system_object *owner)
{
    return oid_hash(object->class, owner ? owner->oid : 0, object->name);
}

/* ---- The two maps, whose keys are objects ---- */

static uint64_t hash_by_oid(const void *key)
{
    return oid_stir(((const system_object *)key)->oid);
}

static bool equal_by_oid(const void *a, const void *b)
{
    return ((const system_object *)a)->oid == ((const system_object *)b)->oid;
}

static uint64_t hash_by_name(const void *key)
{
    return hash_within(key, ((const system_object *)key)->schema);
}

static bool equal_by_name(const void *left, const void *right)
{
    const system_object *a = left, *b = right;

    return a->class == b->class && a->schema == b->schema && strcmp(a->name, b->name) == 0;
}

static const map_keys oid_keys = {hash_by_oid, equal_by_oid};
static const map_keys name_keys = {hash_by_name, equal_by_name};

const system_object *directory_at(const system_directory *self, int64_t oid)
{
    const size_t *place =
        map_find_by(&self->by_oid, &oid_keys, &(system_object){.oid = (uint32_t)oid});

    return place ? self->objects.items[*place - 1] : NULL;
}

const system_object *directory_find(const system_directory *self, system_class class,
                                    const system_object *schema, const char *name)
{
    const size_t *place =
        map_find_by(&self->by_name, &name_keys,
                    &(system_object){.class = class, .name = name, .schema = schema});

    return place ? self->objects.items[*place - 1] : NULL;
}

static const system_object *schema_of(const system_directory *self, const char *catalog_name)
{
    return directory_find(self, CLASS_SCHEMA, NULL, catalog_schema_of(self->model, catalog_name));
}

const system_object *directory_named(const system_directory *self, system_class class,
                                     const char *catalog_name)
{
    return directory_find(self, class, schema_of(self, catalog_name),
                          catalog_bare_name(self->model, catalog_name));
}

/* ---- Adding ---- */

static uint32_t free_oid(const system_directory *self, const system_object *object)
{
    for (uint64_t hash = hash_within(object, object->parent ? object->parent : object->schema);;
         hash = oid_stir(hash + 1)) {
        uint32_t oid = oid_of_hash(hash);

        if (!directory_at(self, oid)) return oid;
    }
}

static bool is_found_by_name(system_class class)
{
    return class != CLASS_DEFAULT && class != CLASS_CONSTRAINT && class != CLASS_RULE &&
           class != CLASS_LABEL && class != CLASS_TRIGGER;
}

system_object *directory_add(system_directory *self, system_object like)
{
    if (!like.schema && like.parent) like.schema = like.parent->schema;
    if (!like.oid) like.oid = free_oid(self, &like);
    assert(!directory_at(self, like.oid));
    system_object *object = arena_copy(self->memory, &like, sizeof like);

    LIST_PUSH(self->memory, self->objects, object);
    *map_add_by(self->memory, &self->by_oid, &oid_keys, object) = self->objects.count;
    if (like.is_built_in || !is_found_by_name(like.class)) return object;
    size_t *place = map_add_by(self->memory, &self->by_name, &name_keys, object);

    if (!*place) *place = self->objects.count; /* the DSL lets indexes share a name */
    return object;
}

system_object *directory_declare(system_directory *self, const char *name, system_object like)
{
    like.schema = schema_of(self, name);
    like.name = catalog_bare_name(self->model, name);
    return directory_add(self, like);
}

static const system_object *add_schema(system_directory *self, uint32_t oid, const char *name,
                                       const char *comment)
{
    return directory_add(self,
                         (system_object){oid, CLASS_SCHEMA, .name = name, .comment = comment});
}

void directory_add_all(system_directory *self)
{
    directory_add_roles(self);
    self->system_schema = add_schema(self, OID_PG_CATALOG, CATALOG_SYSTEM, NULL);
    self->public_schema = add_schema(self, OID_PUBLIC, CATALOG_PUBLIC, "standard public schema");
    add_schema(self, OID_INFORMATION_SCHEMA, CATALOG_INFORMATION, NULL);
    LIST_EACH (schema, self->model->schemas)
        add_schema(self, 0, schema->name.text, schema->comment);
    if (catalog_has_temporaries(self->memory, self->model))
        add_schema(self, 0, CATALOG_TEMPORARY, NULL);
    directory_add_extensions(self);
    directory_add_types(self);
    directory_add_relations(self);
    directory_add_routines(self);
    directory_add_triggers(self);
    directory_add_built_ins(self);
}
