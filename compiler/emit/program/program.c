#include "compiler/emit/program/program.h"

#include "compiler/emit/program/description.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The TENON_ABI_VERSION that this emitter writes for. */
enum { ABI_VERSION = 2 };

const char *emit_array(unit *owner, const char *type, const char *stem, const string_list *items,
                       const char **declared)
{
    writer *out = &owner->functions;

    if (!items->count) return "NULL, 0";
    const char *name = fresh_name(owner->names, "%s", stem);
    blank_line(out);
    open_block(out, "static const %s %s[] =", type, name);
    LIST_EACH (item, *items) line(out, "%s,", item);
    close_block_with(out, ";");
    if (declared) *declared = name;
    return text(owner, "%s, %zu", name, items->count);
}

static const char *describe_index(unit *owner, const plan_index *index)
{
    buffer parts = {.memory = owner->memory};
    const char *name = fresh_name(owner->names, "%s_parts", index->name);

    LIST_EACH (part, index->parts)
        buffer_printf(&parts, "%s{%zu, %s}", part_at ? ", " : "", part.column,
                      c_boolean(part.descending));
    line(&owner->functions, "static const tenon_key_part %s[] = {%s};", name,
         buffer_string(&parts));
    catalog_index declared = index->declared ? *index->declared : (catalog_index){0};

    return text(owner, "{%s, %s, %s, %zu, %s, %s, %s, %s, %s, %s, %zu}", quoted(owner, index->name),
                unit_index(owner, index), name, index->parts.count,
                c_boolean(index->unique || declared.timing.deferrable), c_boolean(index->wide),
                c_boolean(index->partial), c_boolean(declared.nulls_not_distinct),
                c_boolean(declared.timing.deferrable), c_boolean(declared.timing.deferred),
                declared.timing.number);
}

/* In C, the least integer is the negation of one that is too large. */
static const char *c_int64(unit *owner, catalog_number number)
{
    return number.value == INT64_MIN ? "(-INT64_MAX - 1)" : text(owner, "%" PRId64, number.value);
}

static const char *describe_sequence(unit *owner, const plan_sequence *sequence)
{
    static const catalog_sequence row_ids = {
        .start.value = 1, .increment.value = 1, .min.value = 1, .max.value = INT64_MAX};
    const catalog_sequence *declared = sequence->declared ? sequence->declared : &row_ids;
    const plan_relation *table = sequence->relation;

    return text(
        owner, "{%s, %zu, %zu, %s, true, %s, %s, %s, %s, %s, %s}",
        table ? unit_relation(owner, table)->number : "TENON_NO_RELATION", sequence->column,
        table ? plan_column_id(table, sequence->column) : sequence->id,
        c_boolean(!sequence->declared), c_boolean(declared->cycle),
        quoted(owner, table ? table->columns.items[sequence->column].name : declared->name.text),
        c_int64(owner, declared->start), c_int64(owner, declared->increment),
        c_int64(owner, declared->min), c_int64(owner, declared->max));
}

static const char *describe_fulltext(unit *owner, const plan_relation *relation)
{
    bool *chosen = ARENA_ARRAY(owner->memory, bool, relation->columns.count), any = false;

    if (relation->table)
        LIST_EACH (column, relation->table->declared->columns)
            any |= chosen[column_at] = column->fulltext;
    return any ? unit_columns(owner, relation, chosen) : "NULL";
}

static const char *column_or_end(unit *owner, size_t column)
{
    return column == PLAN_NONE ? "TENON_END" : text(owner, "%zu", column);
}

static const char *describe_collection(unit *owner, const plan_collection *collection)
{
    if (!collection) return "NULL";
    const char *name = fresh_name(owner->names, "%s_collection", collection->order->relation->name);

    line(&owner->functions, "static const tenon_collection %s = {%s, %zu, %s, %zu};", name,
         unit_index(owner, collection->order), collection->value_column,
         column_or_end(owner, collection->separator_column), collection->distinct_parts);
    return text(owner, "&%s", name);
}

static const char *describe_ranking(unit *owner, const plan_relation *relation)
{
    const plan_ranking *ranking = relation->ranking;

    if (!ranking) return "NULL";
    const char *name = fresh_name(owner->names, "%s_ranking", relation->name);

    line(&owner->functions, "static const tenon_ranking %s = {%s, %zu, %s, %lluULL};", name,
         unit_index(owner, ranking->order), ranking->partition_parts,
         column_or_end(owner, ranking->is_numbered ? ranking->rank_column : PLAN_NONE),
         (unsigned long long)ranking->count);
    return text(owner, "&%s", name);
}

/* Sets an item of an array that is indexed by id, and in which other ids may be unused. */
static void set_item(arena *memory, string_list *items, size_t id, const char *item)
{
    while (items->count <= id) LIST_PUSH(memory, *items, "{0}");
    items->items[id] = item;
}

const char *describe_relation(unit *owner, const plan_relation *relation)
{
    static const char *const kinds[] = {"TABLE", "ROWS", "GROUPS", "COMMUTING"};
    arena *memory = owner->memory;
    const c_record *row = &unit_relation(owner, relation)->row;
    const char *shape = record_describe(&owner->functions, owner->names, row);
    string_list indexes = {0}, extremes = {0};

    LIST_EACH (index, relation->indexes) LIST_PUSH(memory, indexes, describe_index(owner, index));
    LIST_EACH (extreme, relation->extremes)
        LIST_PUSH(memory, extremes,
                  arena_format(memory, "{%zu, %zu, %s, %s}", extreme.column, extreme.values->id,
                               c_boolean(extreme.greatest),
                               describe_collection(owner, extreme.collection)));
    const char *index_array = emit_array(
        owner, "tenon_index", arena_format(memory, "%s_indexes", relation->name), &indexes, NULL);
    const char *extreme_array =
        emit_array(owner, "tenon_extreme", arena_format(memory, "%s_extremes", relation->name),
                   &extremes, NULL);
    const char *fulltext = describe_fulltext(owner, relation);

    return arena_format(memory,
                        "{%s, TENON_RELATION_%s, %s, %zu, %zu, %s, %s, %s, %s, %s, %s, %s, %s, %s}",
                        quoted(owner, relation->name), kinds[relation->kind], shape,
                        relation->shown_count, row->text_count, record_texts_at(memory, row),
                        index_array, unit_index(owner, relation->indexes.items[0]), extreme_array,
                        c_boolean(relation->singleton), c_boolean(relation->assertion), fulltext,
                        describe_ranking(owner, relation), c_boolean(!relation->layout));
}

static const char *emit_enums(unit *owner)
{
    string_list enums = {0};

    LIST_EACH (declared, owner->plan->bound->model->enums) {
        const tenon_enum *known = &declared->labelled;
        string_list labels = {0};

        for (const tenon_label *label = known->labels; label < known->labels + known->count;
             label++)
            LIST_PUSH(owner->memory, labels,
                      text(owner, "{%s, %d, %d}", quoted(owner, label->text), label->size,
                           label->number));
        const char *array =
            emit_array(owner, "tenon_label", text(owner, "%s_labels", known->name), &labels, NULL);
        set_item(owner->memory, &enums, declared->id.number,
                 text(owner, "{%s, %s}", quoted(owner, known->name), array));
    }
    return emit_array(owner, "tenon_enum", "enums", &enums, NULL);
}

typedef struct keyed_declaration {
    const char *key; /* first, for compare_strings */
    catalog_declaration declared;
} keyed_declaration;

static const char *emit_declarations(unit *owner)
{
    arena *memory = owner->memory;
    const catalog *model = owner->plan->bound->model;
    catalog_declarations all = catalog_list(memory, model);
    keyed_declaration *sorted = ARENA_ARRAY(memory, keyed_declaration, all.count + 1);
    string_list items = {0};

    LIST_EACH (declared, all)
        sorted[declared_at] = (keyed_declaration){catalog_key(memory, declared), declared};
    qsort(sorted, all.count, sizeof *sorted, compare_strings);
    for (size_t i = 0; i < all.count; i++) {
        buffer source = {.memory = memory}, description = {.memory = memory};

        catalog_print_declaration(sorted[i].declared, &source);
        description_print_declaration(model, sorted[i].declared, &description);
        LIST_PUSH(memory, items,
                  text(owner, "{%s, %s, %s, NULL}", quoted(owner, sorted[i].key),
                       quoted(owner, buffer_string(&source)),
                       quoted(owner, buffer_string(&description))));
    }
    return emit_array(owner, "tenon_declaration", "declarations", &items, NULL);
}

/* The JIT gives a program of its own a slot, since a unit has no writable global. */
static const char *emit_keeper_slot(unit *owner)
{
    const char *name = fresh_name(owner->names, "keeper");

    blank_line(&owner->functions);
    line(&owner->functions, "static TENON_ATOMIC(struct tenon_keeper *) %s;", name);
    return text(owner, "&%s", name);
}

static const char *service_or_null(unit *owner, compiler_service kind,
                                   const plan_service *const *services)
{
    const char *name = services ? emit_service(owner, services[kind]) : NULL;

    return name ? name : "NULL";
}

static const char *procedure_entry(unit *owner, const sql_procedure *procedure, bool bodies)
{
    if (bodies) return procedure_routine(owner, procedure);
    const c_procedure *types = procedure_types(owner, procedure, NULL);

    return describe_routine(owner, procedure->declared->name.text, "NULL", types->args, types->row,
                            procedure_mode(owner->memory, procedure->declared),
                            procedure_access(procedure));
}

void emit_program(unit *owner, const char *name, const plan_service *const *services)
{
    arena *memory = owner->memory;
    writer *out = &owner->functions;
    const plan_schema *plan = owner->plan;
    string_list procedures = {0}, order = {0}, relations = {0}, sequences = {0};
    size_t index_limit = 0;

    LIST_EACH (procedure, plan->bound->procedures)
        LIST_PUSH(memory, procedures, procedure_entry(owner, procedure, services != NULL));
    const char *fill_views = service_or_null(owner, SERVICE_FILL_VIEWS, services);
    const char *keep_views = service_or_null(owner, SERVICE_KEEP_VIEWS, services);
    const char *check_deferred = service_or_null(owner, SERVICE_CHECK_DEFERRED, services);
    const char *fire_deferred = service_or_null(owner, SERVICE_FIRE_DEFERRED, services);
    const char *verify = service_or_null(owner, SERVICE_VERIFY, services);
    const char *project_view = service_or_null(owner, SERVICE_PROJECT_VIEW, services);
    const char *compute_hidden = service_or_null(owner, SERVICE_COMPUTE_HIDDEN, services);
    string_list views = describe_views(owner);
    LIST_EACH (relation, plan->relations) {
        set_item(memory, &relations, relation->id, describe_relation(owner, relation));
        LIST_EACH (index, relation->indexes)
            if (index->id >= index_limit) index_limit = index->id + 1;
        LIST_PUSH(memory, order, unit_relation(owner, relation)->number);
    }
    LIST_EACH (sequence, plan->sequences)
        set_item(memory, &sequences, sequence.id, describe_sequence(owner, &sequence));

    const char *relation_array = emit_array(owner, "tenon_relation", "relations", &relations, NULL);
    const char *sequence_array = emit_array(owner, "tenon_sequence", "sequences", &sequences, NULL);
    const char *procedure_array =
        emit_array(owner, "tenon_routine", "procedures", &procedures, NULL);
    const char *view_array = emit_array(owner, "tenon_view", "views", &views, NULL);
    const char *order_array = emit_array(owner, "uint32_t", "build_order", &order, NULL);
    const char *enum_array = emit_enums(owner);
    const char *declaration_array = emit_declarations(owner);
    const char *keeper = services ? emit_keeper_slot(owner) : "NULL";

    blank_line(out);
    open_block(out, "const tenon_program %s =", name);
    line(out, "%d, %s, %d, 0x%016" PRIx64 "U,", ABI_VERSION, quoted(owner, owner->schema->name),
         owner->schema->detect, owner->schema->fingerprint);
    line(out, "%s, %s, %s,", relation_array, sequence_array, procedure_array);
    line(out, "%s, %s, %s, %s,", fill_views, c_boolean(plan->views_start_filled), check_deferred,
         verify);
    line(out, "%s, %s, %s,", view_array, project_view, keep_views);
    line(out, "%s, %zu, %s, %s, %zu, %s, %s,", order_array, index_limit, enum_array,
         declaration_array, plan->bound->model->deferrable_count, keeper, fire_deferred);
    line(out, "%s,", compute_hidden);
    close_block_with(out, ";");
}

void emit_storage(unit *owner, const char *name, const plan_relations *relations,
                  const plan_sequences *sequences)
{
    string_list stored = {0}, counters = {0};

    LIST_EACH (relation, *relations)
        LIST_PUSH(owner->memory, stored, describe_relation(owner, relation));
    LIST_EACH (sequence, *sequences)
        LIST_PUSH(owner->memory, counters, describe_sequence(owner, &sequence));
    const char *relation_array = emit_array(owner, "tenon_relation", "relations", &stored, NULL);
    const char *sequence_array = emit_array(owner, "tenon_sequence", "sequences", &counters, NULL);

    line(&owner->functions, "const tenon_program %s = {.relations = %s, .sequences = %s};", name,
         relation_array, sequence_array);
}

uint64_t program_fingerprint(arena *memory, const plan_schema *plan)
{
    buffer layout = {.memory = memory};

    LIST_EACH (relation, plan->relations) {
        buffer_printf(&layout, "\n%zu %s %d", relation->id, relation->name, relation->kind);
        LIST_EACH (column, relation->columns)
            buffer_printf(&layout, ",%zu %s %d %d %d %d", plan_column_id(relation, column_at),
                          column.name, column.type.kind, column.type.precision, column.type.scale,
                          column.nullable);
        for (size_t i = 0; relation->layout && i < relation->columns.count; i++)
            buffer_printf(&layout, "@%zu,%zu", relation->layout->places[i].slot,
                          relation->layout->places[i].flag_slot);
        LIST_EACH (index, relation->indexes) {
            buffer_printf(&layout, ";%zu %d", index->id, index->unique);
            LIST_EACH (part, index->parts)
                buffer_printf(&layout, " %zu %d", part.column, part.descending);
        }
    }
    LIST_EACH (sequence, plan->sequences) buffer_printf(&layout, "\n%zu", sequence.id);
    return text_hash(buffer_string(&layout));
}

/* ---- NAME.h and NAME.c ---- */

static const char *prototype(arena *memory, const c_procedure *types)
{
    return arena_format(memory, "tenon_status %s(tenon_connection *conn%s%s)", types->name,
                        types->args ? arena_format(memory, ", const %s *args", types->args->type)
                                    : "",
                        types->row ? arena_format(memory, ", %s *result", types->result) : "");
}

static void declare_procedure(unit *owner, const sql_procedure *procedure, writer *out)
{
    blank_line(out);
    c_comment(out, "---- Procedure \"%s\" ----", procedure->declared->name.text);
    const c_procedure *types = procedure_types(owner, procedure, out);

    if (types->row) {
        blank_line(out);
        c_comment(out, "The rows live until the connection's next procedure or query returns.");
        open_block(out, "typedef struct %s", types->result);
        line(out, "const %s *rows;", types->row->type);
        line(out, "size_t count;");
        close_block_with(out, text(owner, " %s;", types->result));
    }
    blank_line(out);
    if (procedure->declared->documentation)
        c_documentation(out, procedure->declared->documentation);
    line(out, "%s;", prototype(owner->memory, types));
}

static void define_procedure(unit *owner, const c_procedure *types, const char *program,
                             size_t number)
{
    writer *out = &owner->functions;
    const char *run =
        text(owner, "tenon_run(conn, &%s.procedures[%zu], %s, %s, %s)", program, number,
             types->body, types->args ? "args" : "NULL", types->row ? "&rows" : "NULL");

    blank_line(out);
    line(out, "%s", prototype(owner->memory, types));
    open_scope(out);
    if (types->row) {
        line(out, "tenon_rows rows;");
        line(out, "tenon_status status = %s;", run);
        blank_line(out);
        line(out, "if (result) *result = (%s){rows.rows, rows.count};", types->result);
    }
    line(out, "return %s;", types->row ? "status" : run);
    close_block(out);
}

static const char *notice_of(arena *memory, bool needs_extra)
{
    return arena_format(
        memory, "/* " COMPILER_SIGNATURE ". Change the declarations, not this file. */\n%s",
        needs_extra ? "/* Link it with libtenon-extra too: pkg-config --libs tenon-extra. */\n"
                    : "");
}

compiler_files program_files(unit *owner, const plan_service *const *services)
{
    arena *memory = owner->memory;
    const char *program =
        c_identifier(memory, arena_format(memory, "%s_program", owner->schema->name));
    writer declarations = {.text.memory = memory};

    fresh_name(owner->names, "%s", program);
    line(&declarations, "extern const tenon_program %s;", program);
    LIST_EACH (procedure, owner->plan->bound->procedures)
        declare_procedure(owner, procedure, &declarations);
    emit_program(owner, program, services);
    for (size_t i = 0; i < owner->plan->bound->procedures.count; i++)
        define_procedure(owner, owner->procedures[i], program, i);

    /* The source repeats the header, and so does not depend on where that is kept. */
    const char *shared = buffer_string(&declarations.text);
    /* Functions of one kind have the same parameters, whether or not they need them all. */
    const char *code = text(owner,
                            "#pragma GCC diagnostic push\n#pragma GCC diagnostic ignored "
                            "\"-Wunused-parameter\"\n#pragma GCC diagnostic ignored "
                            "\"-Woverlength-strings\"\n\n%s\n#pragma GCC diagnostic pop\n",
                            unit_text(owner));
    bool needs_extra = strstr(code, "tenon_function tenon_extra_") != NULL;
    const char *notice = notice_of(memory, needs_extra);

    return (compiler_files){
        arena_format(memory,
                     "%s%s#include <tenon/pipeline.h>\n\n#if TENON_ABI_VERSION != %d\n"
                     "#error \"this code is for another version of libtenon: run `tenon compile` "
                     "again\"\n#endif\n\n%s\n%s",
                     notice, native_features(owner->plan->bound->model), ABI_VERSION, shared,
                     native_program(owner, code)),
        arena_format(
            memory,
            "%s#ifndef TENON_GENERATED_%s_H\n#define TENON_GENERATED_%s_H\n\n#include <tenon.h>\n\n"
            "#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n%s\n#ifdef "
            "__cplusplus\n}\n#endif\n\n#endif\n",
            notice, program, program, shared),
        needs_extra};
}
