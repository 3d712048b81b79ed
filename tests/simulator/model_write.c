#include "tests/simulator/model.h"

/* One statement on its way. */
typedef struct writing {
    model *model;
    state *data;
    row_changes *changes;
    effect effect;
} writing;

/* ---- States ---- */

state model_copy(model *self, const state *data)
{
    state copy = {0};

    for (size_t i = 0; i < MOST_TABLES; i++)
        copy.tables[i] = rows_copy(self->memory, data->tables[i]);
    return copy;
}

bool model_equal(model *self, const state *first, const state *second)
{
    for (size_t i = 0; i < MOST_TABLES; i++)
        if (!rows_equal(self->memory, first->tables[i], second->tables[i])) return false;
    return true;
}

static bool apply(model *self, state *data, change made)
{
    row_list *rows = &data->tables[made.table];

    if (!made.before.version) {
        LIST_PUSH(self->memory, *rows, made.after);
        return true;
    }
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->items[i].version != made.before.version) continue;
        rows->items[i] = made.after.version ? made.after : rows->items[--rows->count];
        return true;
    }
    return false;
}

bool model_apply(model *self, state *data, row_changes changes)
{
    LIST_EACH (made, changes)
        if (!apply(self, data, made)) return false;
    return true;
}

/* ---- Rules ---- */

static const row *find(row_list rows, column place, cell value)
{
    for (size_t i = 0; value != NULL_CELL && i < rows.count; i++)
        if (rows.items[i].cells[place] == value) return &rows.items[i];
    return NULL;
}

static violations check_unique(row_list rows, column place)
{
    for (size_t i = 0; i < rows.count; i++)
        if (find((row_list){rows.items, i, i}, place, rows.items[i].cells[place]))
            return VIOLATION(TENON_UNIQUE_VIOLATION);
    return 0;
}

static violations check_table(const state *data, const relation *table, bool at_commit)
{
    row_list rows = data->tables[table->number];
    bool refers = table->parent && (at_commit || !table->deferred);
    violations found = table->keyed ? check_unique(rows, ID) : 0;

    LIST_EACH (tested, rows) {
        cell ref = tested.cells[REF];

        if (tested.cells[VAL] >= VAL_LIMIT) found |= VIOLATION(TENON_CHECK_VIOLATION);
        if (table->keyed && tested.cells[ID] == NULL_CELL)
            found |= VIOLATION(TENON_NOT_NULL_VIOLATION);
        if (refers && ref != NULL_CELL && !find(data->tables[table->parent->number], ID, ref))
            found |= VIOLATION(TENON_FOREIGN_KEY_VIOLATION);
    }
    return found;
}

violations model_check(model *self, const state *data, bool at_commit)
{
    const relation *assertion = self->schema->assertion;
    violations found = 0;

    LIST_EACH (stored, self->schema->relations) {
        if (stored->shape == SHAPE_TABLE) found |= check_table(data, stored, at_commit);
        if (stored->unique_tag) found |= check_unique(model_query(self, data, stored), TAG);
    }
    if (at_commit && assertion && model_query(self, data, assertion).count)
        found |= VIOLATION(TENON_ASSERTION_VIOLATION);
    return found;
}

/* ---- Writes ---- */

/* Either row may be NULL. */
static void write_row(writing *self, const relation *table, const row *before, const row *after)
{
    change made = {.table = table->number};

    if (before) made.before = *before;
    if (after) {
        made.after = *after;
        made.after.version = ++self->model->versions;
        made.after.identity = before ? before->identity : made.after.version;
    }
    apply(self->model, self->data, made);
    LIST_PUSH(self->model->memory, *self->changes, made);
}

/* The change among `from` up to `to` that takes the key `ref` from a row of `parent`, or NULL. */
static const change *find_loss(const writing *self, size_t from, size_t to, size_t parent, cell ref)
{
    for (const change *at = self->changes->items + from; at < self->changes->items + to; at++)
        if (at->table == parent && at->before.version && at->before.cells[ID] == ref &&
            (!at->after.version || at->after.cells[ID] != ref))
            return at;
    return NULL;
}

static void follow_parents(writing *self, const relation *table, size_t from, size_t to)
{
    row_list children = rows_copy(self->model->memory, self->data->tables[table->number]);

    LIST_EACH (child, children) {
        const change *loss = find_loss(self, from, to, table->parent->number, child.cells[REF]);

        if (!loss) continue;
        action what = loss->after.version ? table->on_update : table->on_delete;
        bool stays = what == SET_NULL || loss->after.version;
        row after = child;

        if (what == RESTRICT) self->effect.violations |= VIOLATION(TENON_FOREIGN_KEY_VIOLATION);
        if (what != CASCADE && what != SET_NULL) continue;
        after.cells[REF] = what == SET_NULL ? NULL_CELL : loss->after.cells[ID];
        write_row(self, table, &child, stays ? &after : NULL);
        self->effect.cascaded++;
    }
}

static void cascade(writing *self, size_t from)
{
    for (size_t to; from < (to = self->changes->count); from = to)
        LIST_EACH (table, self->model->schema->relations)
            if (table->parent) follow_parents(self, table, from, to);
}

static cell plus(cell value, cell amount)
{
    return value == NULL_CELL || amount == NULL_CELL ? NULL_CELL : value + amount;
}

static void write_target(writing *self, const statement *run, const row *before, const row *after)
{
    LIST_PUSH(self->model->memory, self->effect.rows, after ? *after : *before);
    write_row(self, run->target, before, after);
}

static void insert(writing *self, const statement *run, const cell *arguments)
{
    row made = {
        .cells = {arguments[ID], arguments[REF], arguments[VAL], arguments[GRP], arguments[TAG]}};
    const row *rival = find(self->data->tables[run->target->number], ID, arguments[ID]);

    if (run->verb == VERB_INSERT || !rival) {
        write_target(self, run, NULL, &made);
    } else if (run->verb == VERB_UPSERT) {
        made = *rival;
        made.cells[VAL] = plus(made.cells[VAL], arguments[VAL]);
        write_target(self, run, rival, &made);
    }
}

static void fill(writing *self, const statement *run, const cell *arguments)
{
    for (cell n = arguments[LOW]; n <= arguments[HIGH]; n++) {
        row made = {.cells = {n, n % 3 < 2 ? n + arguments[AMOUNT] : NULL_CELL, n % 5,
                              n % 4 == 0 ? arguments[GRP] : NULL_CELL, NULL_CELL}};

        write_target(self, run, NULL, &made);
    }
}

static void write_found(writing *self, const statement *run, const cell *arguments)
{
    row_list found = model_search(self->model, self->data, run, arguments);

    LIST_EACH (before, found) {
        row after = before;
        cell *changed = &after.cells[run->changed];

        *changed =
            run->verb == VERB_SET ? arguments[run->changed] : plus(*changed, arguments[AMOUNT]);
        if (run->verb == VERB_COPY) after.cells[TAG] = NULL_CELL;
        write_target(self, run, run->verb == VERB_COPY ? NULL : &before,
                     run->verb == VERB_DELETE ? NULL : &after);
    }
}

effect model_run(model *self, state *data, row_changes *changes, const statement *run,
                 const cell *arguments)
{
    writing work = {.model = self, .data = data, .changes = changes};
    size_t from = changes->count;

    if (!statement_writes(run)) return (effect){.rows = model_search(self, data, run, arguments)};
    if (run->verb == VERB_CALL) {
        effect first = model_run(self, data, changes, run->steps[0], arguments);

        return first.violations ? first : model_run(self, data, changes, run->steps[1], arguments);
    }
    if (run->verb <= VERB_INSERT_NEW)
        insert(&work, run, arguments);
    else if (run->verb == VERB_FILL)
        fill(&work, run, arguments);
    else
        write_found(&work, run, arguments);
    cascade(&work, from);
    work.effect.violations |= model_check(self, data, false);
    return work.effect;
}
