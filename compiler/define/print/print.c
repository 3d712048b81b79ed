/*
 * Each declaration is printed after those that it names, by a depth-first search. Only foreign keys
 * and the owners of sequences can form cycles, so those that cannot be declared in place come last.
 */
#include "compiler/define/print/print.h"

#include "catalog/model/declaration.h"
#include "catalog/model/naming.h"
#include "compiler/define/define.h"
#include "compiler/define/print/printer.h"
#include "compiler/define/print/routine.h"
#include "compiler/define/reference.h"
#include "compiler/parse/names.h"

enum { LONGEST_CHAIN = 200 }; /* of foreign keys that the search follows, to bound its stack */

/* ---- Declarations other than tables ---- */

static void print_schema(printer *self, const catalog_schema *schema)
{
    const char *name = print_word(self, schema->name.text);

    SAY(self, "create schema %s;\n", name);
    print_comment(self, self->out, schema->comment, "schema %s", name);
}

static void print_enum(printer *self, const catalog_enum *declared)
{
    const char *name = print_object(self, declared->name.text);

    SAY(self, "create type %s as enum (", name);
    LIST_EACH (label, declared->labels)
        SAY(self, "%s%s", label_at ? ", " : "", sql_quote(self->memory, label.text, '\''));
    SAY(self, ");\n");
    print_comment(self, self->out, declared->comment, "type %s", name);
}

static void print_domain(printer *self, const catalog_domain *domain)
{
    const char *name = print_object(self, domain->name.text);
    bool is_inline = true;

    SAY(self, "create domain %s%s as%s", name, print_rules(domain->postgresql_rules),
        print_value(self, domain->value));
    LIST_EACH (check, domain->checks) {
        is_inline &= !check->not_valid;
        if (!is_inline) SAY(self, ";\nalter domain %s add", name);
        SAY(self, "\n    constraint %s check (%s)%s", print_word(self, check->name.text),
            print_text(self, &check->condition), check->not_valid ? " not valid" : "");
    }
    SAY(self, ";\n");
    print_comment(self, self->out, domain->comment, "domain %s", name);
    LIST_EACH (check, domain->checks)
        print_comment(self, self->out, check->comment, "constraint %s on domain %s",
                      print_word(self, check->name.text), name);
}

static void print_sequence(printer *self, const catalog_sequence *sequence)
{
    const char *name = print_object(self, sequence->name.text);

    SAY(self, "create sequence %s", name);
    if (sequence->kind != TYPE_BIGINT) SAY(self, " as %s", type_describe(sequence->kind)->name);
    SAY(self, "%s;\n", print_counting(self, sequence));
    print_comment(self, self->out, sequence->comment, "sequence %s", name);
    if (sequence->owner_table.text)
        buffer_printf(&self->postponed, "alter sequence %s owned by %s.%s;\n", name,
                      print_object(self, sequence->owner_table.text),
                      print_word(self, sequence->owner_column.text));
}

static void print_view(printer *self, const catalog_view *view, const char *kind)
{
    const char *name = print_object(self, view->name.text);
    string_list options = catalog_view_options(self->memory, view);

    SAY(self, "create %s %s", kind, name);
    LIST_EACH (option, options)
        SAY(self, "%s%s%s", option_at ? ", " : " with (", option,
            option_at + 1 < options.count ? "" : ")");
    SAY(self, "%s %s\n%s%s;\n", print_rules(view->query.postgresql_rules),
        view->assertion ? "check (not exists (" : "as", print_text(self, &view->query),
        view->assertion ? "\n))" : "");
    print_indexes(self, view->name.text, &view->indexes);
    print_indexes(self, view->name.text, &view->unbuilt);
    print_triggers(self, view->name.text, &view->triggers);
    print_comment(self, self->out, view->comment, "%s %s", kind, name);
    LIST_EACH (remark, view->remarks)
        print_comment(self, self->out, remark.comment, "column %s.%s", name,
                      print_word(self, remark.column.text));
}

static const char *spell_type(const void *context, catalog_type_name type)
{
    const printer *self = context;

    if (!catalog_kind_spelt(type.name) && !catalog_is_pseudo_type(type.name))
        type.name = print_object(self, type.name);
    return catalog_type_text(self->memory, type);
}

static const char *spell_sql(const void *context, const char *stored, parse_goal goal)
{
    (void)goal;
    return print_text(context, &(sql_text){.text = stored});
}

static void print_routine(printer *self, const catalog_routine *routine)
{
    routine_speller spell = {self->memory, self, spell_type, spell_sql, NULL};
    const char *kind = routine->is_procedure ? "procedure" : "function",
               *name = print_object(self, routine->name.text);

    SAY(self, "create %s %s%s%s;\n", kind, print_rules(routine->postgresql_rules), name,
        print_routine_definition(&spell, routine));
    print_comment(self, self->out, routine->comment, "%s %s(%s)", kind, name,
                  print_routine_arguments(&spell, routine, false));
}

static void leave_out(printer *self, catalog_declaration declared)
{
    const char *what = declared.kind == DECLARED_C
                           ? "the schema's C"
                           : arena_format(self->memory, "procedure \"%s\"", declared.name->text);

    diagnostic_make_warning(self->found, diagnose(self->found, (position){0}, "01000",
                                                  "%s is left out: only Lua can declare it", what));
}

static void print_declaration(printer *self, catalog_declaration declared)
{
    if (declared.kind == DECLARED_C || declared.kind == DECLARED_PROCEDURE) {
        leave_out(self, declared);
        return;
    }
    if (self->out->size) SAY(self, "\n");
    switch (declared.kind) {
    case DECLARED_SCHEMA: print_schema(self, declared.schema); break;
    case DECLARED_ENUM: print_enum(self, declared.labels); break;
    case DECLARED_DOMAIN: print_domain(self, declared.domain); break;
    case DECLARED_SEQUENCE: print_sequence(self, declared.sequence); break;
    case DECLARED_TABLE: print_table(self, declared.table); break;
    case DECLARED_VIEW:
        print_view(self, declared.view,
                   declared.view->assertion ? "assertion" : "materialized view");
        break;
    case DECLARED_ROUTINE: print_routine(self, declared.routine); break;
    case DECLARED_PLAIN_VIEW: print_view(self, declared.view, "view"); break;
    default: break;
    }
}

/* ---- Their order ---- */

static void add_expression(const printer *self, const sql_text *sql, define_references *named)
{
    define_add_references(self->memory, self->model, sql, PARSE_EXPRESSION, named);
}

static void add_column(const printer *self, const catalog_column *column, define_references *named)
{
    if (column->type_name.text) LIST_PUSH(self->memory, named->types, column->type_name.text);
    add_expression(self, &column->default_value, named);
    add_expression(self, &column->generated, named);
}

static void add_signature_type(const printer *self, catalog_type_name type,
                               define_references *named)
{
    LIST_PUSH(self->memory, named->types, type.name);
    LIST_PUSH(self->memory, named->relations, type.name);
}

/* What is stored may need the routines that an immutable one calls, so each word counts there. */
static void add_routine(const printer *self, const catalog_routine *routine,
                        define_references *named)
{
    add_signature_type(self, routine->result, named);
    LIST_EACH (parameter, routine->parameters) {
        add_signature_type(self, parameter.type, named);
        add_expression(self, &parameter.default_value, named);
    }
    LIST_EACH (statement, routine->statements)
        define_add_references(self->memory, self->model, &statement, PARSE_STATEMENT, named);
    LIST_EACH (other, self->model->routines)
        if (routine->volatility == VOLATILITY_IMMUTABLE && routine->body.text &&
            strcasestr(routine->body.text, catalog_bare_name(self->model, other->name.text)))
            LIST_PUSH(self->memory, named->routines, other->name.text);
}

static define_references references_of(const printer *self, catalog_declaration declared)
{
    define_references named = {0};

    if (declared.kind == DECLARED_VIEW || declared.kind == DECLARED_PLAIN_VIEW)
        define_add_references(self->memory, self->model, &declared.view->query, PARSE_STATEMENT,
                              &named);
    if (declared.kind == DECLARED_ROUTINE) add_routine(self, declared.routine, &named);
    if (declared.kind == DECLARED_DOMAIN) {
        add_column(self, declared.domain->value, &named);
        LIST_EACH (check, declared.domain->checks) add_expression(self, &check->condition, &named);
    }
    if (declared.kind != DECLARED_TABLE) return named;
    const catalog_table *table = declared.table;

    define_add_references(self->memory, self->model, &table->refresh, PARSE_STATEMENT, &named);
    LIST_EACH (column, table->columns) add_column(self, column, &named);
    LIST_EACH (check, table->checks) add_expression(self, &check->condition, &named);
    LIST_EACH (index, table->indexes) {
        add_expression(self, &index->where, &named);
        LIST_EACH (part, index->parts) add_expression(self, &part.expression, &named);
    }
    return named;
}

static catalog_declaration relation_named(const catalog *model, const char *name)
{
    define_relation found = define_find_relation(model, name);

    if (found.table) return (catalog_declaration){DECLARED_TABLE, .table = found.table};
    if (found.sequence) return (catalog_declaration){DECLARED_SEQUENCE, .sequence = found.sequence};
    return (catalog_declaration){found.kind == RELATION_PLAIN_VIEW ? DECLARED_PLAIN_VIEW
                                                                   : DECLARED_VIEW,
                                 .view = found.view};
}

/* Every enum comes before any domain or table anyway. */
static void visit(printer *self, catalog_declaration declared, size_t depth)
{
    if (!declared.object ||
        (*map_add_by(self->memory, &self->begun, &MAP_ADDRESSES, declared.object))++)
        return;
    define_references named = references_of(self, declared);

    if (declared.kind == DECLARED_TABLE && depth < LONGEST_CHAIN)
        LIST_EACH (key, declared.table->foreign_keys)
            LIST_PUSH(self->memory, named.relations, key->parent->name.text);
    LIST_EACH (name, named.types)
        visit(self,
              (catalog_declaration){DECLARED_DOMAIN,
                                    .object = DEFINE_FIND(self->model->domains, name)},
              depth + 1);
    LIST_EACH (name, named.relations) visit(self, relation_named(self->model, name), depth + 1);
    LIST_EACH (routine, self->model->routines)
        if (has_string(&named.routines, routine->name.text))
            visit(self, (catalog_declaration){DECLARED_ROUTINE, .routine = routine}, depth + 1);
    print_declaration(self, declared);
    *map_add_by(self->memory, &self->printed, &MAP_ADDRESSES, declared.object) = 1;
}

static bool uses_citext(const catalog *model)
{
    LIST_EACH (domain, model->domains)
        if (type_element(domain->value->type).kind == TYPE_CITEXT) return true;
    LIST_EACH (table, model->tables)
        LIST_EACH (column, table->columns)
            if (type_element(column->type).kind == TYPE_CITEXT) return true;
    return false;
}

void define_print(const catalog *model, buffer *out, diagnostics *found)
{
    printer self = {out->memory, model, found, out, .postponed.memory = out->memory};
    catalog_declarations all = catalog_list(out->memory, model);

    if (model->routines.count) buffer_printf(out, "set check_function_bodies = off;\n");
    if (uses_citext(model)) buffer_printf(out, "create extension if not exists citext;\n");
    LIST_EACH (declared, all)
        if (!catalog_is_access(declared.kind)) visit(&self, declared, 0);
    if (self.postponed.size) buffer_printf(out, "\n%s", buffer_string(&self.postponed));
}
