/* The types in the directory, with their operator classes and their input and output functions. */
#include "jit/system/object.h"

#include <stdio.h>
#include <string.h>

enum { DEFAULT_COLLATION = 100, C_COLLATION = 950 };

/* Its input function's name ends in `_in`, and not just `in`. */
static const char separated_codecs[] =
    " date inet interval json jsonb numeric record time timestamp timestamptz uuid ";

#define NAME_OF(id, number, name, catalog_name, ...) {TYPE_##id, catalog_name},

static const struct {
    type_kind kind;
    const char *name;
} built_in_names[] = {TENON_COLUMN_TYPES(NAME_OF) TENON_HIDDEN_TYPES(NAME_OF)};

/* ---- Traits ---- */

static char category_of(data_type type)
{
    switch (type.kind) {
    case TYPE_BOOLEAN: return 'B';
    case TYPE_CITEXT: return 'S';
    case TYPE_CIDR:
    case TYPE_INET: return 'I';
    case TYPE_TIMETZ: return 'D';
    case TYPE_INTERVAL: return 'T';
    case TYPE_LETTER: return 'Z';
    case TYPE_RECORD: return 'P';
    default: break;
    }
    if (type_is_number(type) || type_is_reference(type)) return 'N';
    return type_is_text(type) ? 'S' : type_is_moment(type) ? 'D' : 'U';
}

static char alignment_of(type_kind kind, int length)
{
    if (length == 8 || kind == TYPE_INTERVAL || kind == TYPE_TIMETZ || kind == TYPE_RECORD)
        return 'd';
    return length == 2 ? 's' : length == 4 || length < 0 ? 'i' : 'c';
}

static system_traits traits_of(arena *memory, type_kind kind, const char *name)
{
    system_traits traits = {type_length(kind), category_of(PLAIN_TYPE(kind)), .storage = 'p'};
    static const char preferred[] = " bool float8 inet interval oid text timestamptz ";

    traits.alignment = alignment_of(kind, traits.length);
    if (traits.length < 0) traits.storage = kind == TYPE_NUMERIC || kind == TYPE_INET ? 'm' : 'x';
    traits.is_preferred = is_word_in(name, preferred);
    if (traits.category == 'S')
        traits.collation = kind == TYPE_NAME ? C_COLLATION : DEFAULT_COLLATION;
    traits.codec = is_word_in(name, separated_codecs) ? arena_format(memory, "%s_", name) : name;
    return traits;
}

static system_traits traits_of_array(system_traits element)
{
    return (system_traits){-1,
                           element.category == 'P' ? 'P' : 'A',
                           element.alignment == 'd' ? 'd' : 'i',
                           'x',
                           false,
                           element.collation,
                           "array_"};
}

/* ---- Adding ---- */

static void add_function(system_directory *self, const char *codec, const char *ending,
                         const system_object *parameter, const system_object *result)
{
    system_object *function =
        directory_add(self, (system_object){0, CLASS_ROUTINE, 'f',
                                            arena_format(self->memory, "%s%s", codec, ending),
                                            .schema = self->system_schema, .row_type = result,
                                            .manner = {VOLATILITY_IMMUTABLE, .is_strict = true}});

    LIST_PUSH(self->memory, function->columns, (system_column){.type = parameter, .modifier = -1});
}

static const system_object *system_type(const system_directory *self, const char *name)
{
    return directory_find(self, CLASS_TYPE, self->system_schema, name);
}

static void add_codec(system_directory *self, const char *codec, const system_object *type)
{
    if (directory_find(self, CLASS_ROUTINE, self->system_schema,
                       arena_format(self->memory, "%sin", codec)))
        return;
    add_function(self, codec, "in", system_type(self, "cstring"), type);
    add_function(self, codec, "out", type, system_type(self, "cstring"));
    add_function(self, codec, "recv", system_type(self, "internal"), type);
    add_function(self, codec, "send", type, self->built_in[TYPE_BLOB]);
}

static void add_operator_class(system_directory *self, const char *name, const system_object *type)
{
    if (!directory_find(self, CLASS_OPERATOR_CLASS, self->system_schema, name))
        directory_add(self, (system_object){0, CLASS_OPERATOR_CLASS, .name = name,
                                            .schema = self->system_schema, .base = type});
}

static const system_object *add_array(system_directory *self, system_object *element, uint32_t oid)
{
    const char *name = element->name;

    do name = arena_format(self->memory, "_%s", name);
    while (directory_find(self, CLASS_TYPE, element->schema, name));
    return element->array = directory_add(
               self, (system_object){oid, CLASS_TYPE, element->kind == 'p' ? 'p' : 'b', name,
                                     .parent = element, .type = type_array_of(element->type),
                                     .traits = traits_of_array(element->traits)});
}

/* In PostgreSQL citext is an extension's. */
static const system_object *place_citext(const system_directory *self)
{
    return directory_find(self, CLASS_EXTENSION, NULL, "citext") ? self->public_schema
                                                                 : self->system_schema;
}

static void add_built_in(system_directory *self, type_kind kind, const char *name)
{
    system_object *type = directory_add(
        self,
        (system_object){type_describe(kind)->oid, CLASS_TYPE, kind == TYPE_RECORD ? 'p' : 'b', name,
                        .schema = kind == TYPE_CITEXT ? place_citext(self) : self->system_schema,
                        .type = PLAIN_TYPE(kind), .traits = traits_of(self->memory, kind, name)});

    self->built_in[kind] = type;
    self->built_in[ARRAY_OF(kind)] = add_array(self, type, type_describe(ARRAY_OF(kind))->oid);
}

static void add_vector(system_directory *self, const char *name, type_kind element)
{
    data_type type = {ARRAY_OF(element), .scale = TENON_VECTOR_SCALE};

    directory_add(self, (system_object){type_oid(type), CLASS_TYPE, 'b', name,
                                        .parent = self->built_in[element], .type = type,
                                        .traits = {-1, 'A', 'i', 'p', .codec = name}});
}

static const struct {
    uint32_t oid;
    const char *name;
} pseudo_types[] = {{OID_VOID, "void"},
                    {2275, "cstring"},
                    {2276, "any"},
                    {2281, "internal"},
                    {2279, "trigger"},
                    {2277, "anyarray"},
                    {2283, "anyelement"},
                    {2776, "anynonarray"},
                    {3500, "anyenum"},
                    {5077, "anycompatible"},
                    {5078, "anycompatiblearray"},
                    {5079, "anycompatiblenonarray"}};

static void add_built_ins(system_directory *self)
{
    for (size_t i = 0; i < COUNT_OF(built_in_names); i++)
        if (type_describe(built_in_names[i].kind)->oid && built_in_names[i].kind != TYPE_DECIMAL)
            add_built_in(self, built_in_names[i].kind, built_in_names[i].name);
    self->built_in[TYPE_DECIMAL] = self->built_in[TYPE_NUMERIC];
    self->built_in[ARRAY_OF(TYPE_DECIMAL)] = self->built_in[ARRAY_OF(TYPE_NUMERIC)];
    add_vector(self, "int2vector", TYPE_SMALLINT);
    add_vector(self, "oidvector", TYPE_OID);
    for (size_t i = 0; i < COUNT_OF(pseudo_types); i++)
        directory_add(self,
                      (system_object){pseudo_types[i].oid, CLASS_TYPE, 'p', pseudo_types[i].name,
                                      .schema = self->system_schema, .type.kind = TYPE_TEXT,
                                      .traits = {4, 'P', 'i', 'p',
                                                 .codec = arena_format(self->memory, "%s_",
                                                                       pseudo_types[i].name)}});
}

static system_object *add_enum(system_directory *self, const catalog_enum *declared)
{
    return directory_declare(self, declared->name.text,
                             (system_object){0, CLASS_TYPE, 'e', .comment = declared->comment,
                                             .type = catalog_enum_type(declared),
                                             .traits = {4, 'E', 'i', 'p', .codec = "enum_"}});
}

static system_object *add_domain(system_directory *self, const catalog_domain *domain)
{
    const catalog_column *value = domain->value;

    return directory_declare(self, domain->name.text,
                             (system_object){0, CLASS_TYPE, 'd', .comment = domain->comment,
                                             .sql = value->default_value.text, .domain = domain,
                                             .type = value->type});
}

/* Its base may be a later domain, but its traits are those of the type at the bottom. */
static void settle_domain(system_directory *self, system_object *domain)
{
    domain->traits = directory_type(self, domain->type)->traits;
    domain->traits.is_preferred = false;
    domain->traits.codec = "domain_";
    if (!type_is_array(domain->type)) add_array(self, domain, 0);
}

/* Some clients take the order of the labels from their OIDs. */
static void add_labels(system_directory *self, const system_object *type,
                       const catalog_enum *declared)
{
    uint32_t oid = type->oid;

    LIST_EACH (label, declared->labels) {
        while (directory_at(self, oid)) oid++;
        directory_add(self, (system_object){oid, CLASS_LABEL, .name = label.text, .parent = type,
                                            .number = (int)label_at + 1});
    }
}

static void add_declared(system_directory *self)
{
    system_objects enums = {0}, domains = {0};

    LIST_EACH (declared, self->model->enums)
        LIST_PUSH(self->memory, enums, add_enum(self, declared));
    LIST_EACH (domain, self->model->domains)
        LIST_PUSH(self->memory, domains, add_domain(self, domain));
    LIST_EACH (type, enums) add_array(self, type, 0);
    LIST_EACH (type, domains) settle_domain(self, type);
    LIST_EACH (type, domains) {
        type->base = directory_column(self, type->domain->value).type;
        directory_add_checks(self, type, type->domain->checks.items, type->domain->checks.count);
    }
    LIST_EACH (type, enums) add_labels(self, type, self->model->enums.items[type_at]);
}

/* Clients tell types apart by the names of their functions. */
static void add_companions(system_directory *self)
{
    system_objects types = self->objects;

    add_codec(self, "record_", self->built_in[TYPE_RECORD]);
    add_codec(self, "array_", system_type(self, "anyarray"));
    add_operator_class(self, "array_ops", NULL);
    add_operator_class(self, "enum_ops", NULL);
    LIST_EACH (type, types) {
        if (type->class != CLASS_TYPE) continue;
        add_codec(self, type->traits.codec,
                  type->kind == 'e'   ? system_type(self, "anyenum")
                  : type->kind == 'd' ? system_type(self, "any")
                                      : type);
        if (type->kind == 'b' && !type->parent)
            add_operator_class(self, arena_format(self->memory, "%s_ops", type->name), type);
    }
}

void directory_add_types(system_directory *self)
{
    add_built_ins(self);
    add_declared(self);
    add_companions(self);
}

void directory_add_row_type(system_directory *self, system_object *relation)
{
    relation->row_type = directory_add(
        self, (system_object){0, CLASS_TYPE, 'c', relation->name, .parent = relation,
                              .comment = relation->kind == 'c' ? relation->comment : NULL,
                              .type.kind = TYPE_RECORD,
                              .traits = {-1, 'C', 'd', 'x', .codec = "record_"}});
}

/* ---- Finding ---- */

const system_object *directory_type(const system_directory *self, data_type type)
{
    if (type_element(type).kind != TYPE_ENUM) return directory_at(self, type_oid(type));
    const system_object *labels = directory_named(self, CLASS_TYPE, type.labelled->name);

    return type_is_array(type) ? labels->array : labels;
}

system_column directory_column(const system_directory *self, const catalog_column *declared)
{
    const catalog_domain *domain = declared->domain ? declared->domain : declared->element_domain;
    system_column column = {declared->name.text, .modifier = -1, declared, declared->comment};

    if (declared->is_rows) {
        column.type = self->built_in[ARRAY_OF(TYPE_RECORD)];
    } else if (domain) {
        column.type = directory_named(self, CLASS_TYPE, domain->name.text);
        if (!declared->domain) column.type = column.type->array;
    } else {
        column.type = directory_type(self, declared->type);
        column.modifier = type_modifier(declared->type);
    }
    return column;
}

const system_object *directory_operator_class(const system_directory *self,
                                              const system_object *index, size_t part)
{
    const string_list *classes = &index->index->classes;
    const system_object *type = directory_type(self, index->columns.items[part].type->type);
    char name[2 * CATALOG_MAX_NAME_BYTES];

    snprintf(name, sizeof name, "%s_ops",
             type->parent                      ? "array"
             : type->kind == 'e'               ? "enum"
             : type->type.kind == TYPE_VARCHAR ? "text"
                                               : type->name);
    return directory_find(self, CLASS_OPERATOR_CLASS, self->system_schema,
                          part < classes->count && *classes->items[part] ? classes->items[part]
                                                                         : name);
}

void directory_add_operator_classes(system_directory *self, const catalog_index *index)
{
    LIST_EACH (name, index->classes)
        if (*name && !directory_find(self, CLASS_OPERATOR_CLASS, self->system_schema, name))
            directory_add(self, (system_object){0, CLASS_OPERATOR_CLASS, 'n', name,
                                                .schema = self->system_schema});
}
