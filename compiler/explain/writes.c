/* The outline of a statement's writes, and of the implicit actions that follow them. */
#include "compiler/explain/explainer.h"

#include "compiler/plan/firing.h"

/* ---- Pipelines ---- */

static void explain_bit_check(explainer *self, const char *then)
{
    say_as(self, OUTLINE_BIT, "%s%s",
           self->schema->detect == DETECT_SCAN ? "" : "check the difference bit, then ", then);
}

static void explain_key_scan(explainer *self, const plan_key_scan *scan)
{
    static const char *const events[] = {"deleted row", "row whose key changed",
                                         "new or changed row", "key that is gone"};
    static const char *const actions[] = {[ACTION_CASCADE] = "give the child the new key",
                                          [ACTION_SET_NULL] = "set the child's key to null",
                                          [ACTION_SET_DEFAULT] =
                                              "set the child's key to its default"};
    const catalog_foreign_key *key = scan->key;

    say_as(self, OUTLINE_BRANCH, "foreign key %s, for each %s %s %s", key->name.text,
           events[scan->role], scan->role == KEY_FIND_ORPHANS ? "from" : "of",
           scan->row->relation->name);
    self->depth++;
    explain_subqueries(self, scan->no_successor, ", in case another row has taken the key");
    explain_node(self, scan->action ? scan->action->input->input : scan->match->plan->root);
    explain_bit_check(self, scan->role == KEY_FIND_PARENT      ? "require a parent"
                            : scan->role == KEY_FIND_ORPHANS   ? "require no child"
                            : scan->role == KEY_CASCADE_UPDATE ? actions[key->on_update]
                            : key->on_delete == ACTION_CASCADE ? "delete the child"
                                                               : actions[key->on_delete]);
    self->depth--;
}

static void explain_delta(explainer *self, const plan_delta *delta)
{
    static const char *const sinks[] = {[RELATION_ROWS] = "write the view's row",
                                        [RELATION_GROUPS] = "write the group",
                                        [RELATION_COMMUTING] =
                                            "add to the group's private delta, which commutes"};
    const plan_relation *view = delta->view;
    bool is_helper =
        (*plan_reading(self->schema->plan, view->view))->from->source->relation != view;

    say_as(self, OUTLINE_BRANCH, "%s%s %s, for each changed row of %s%s",
           is_helper ? "a helper of " : "", view->view->assertion ? "assertion" : "view",
           view->name,
           delta->changed->relation->view == view->view ? "its helper"
                                                        : delta->changed->relation->name,
           !delta->exists                      ? ""
           : delta->exists->kind == SQL_SCALAR ? " that a scalar subquery reads"
           : delta->shortcut                   ? " that is the first or last match of an exists"
                                               : " that flips an exists");
    self->depth++;
    size_t before = self->out.lines.count;
    explain_subqueries(self, delta->shortcut, ", among the row's peers, before and after");
    explain_node(self, delta->join);
    explain_subqueries(self, delta->flip, ", before and after");
    explain_node(self, delta->sink->input);
    explain_exprs(self, &delta->values, false);
    if (self->out.lines.count > before)
        explain_bit_check(self, sinks[view->kind]);
    else
        say_as(self, OUTLINE_WRITE, "%s", sinks[view->kind]);
    self->depth--;
}

static void explain_ranks(explainer *self, const plan_relation *view)
{
    const plan_ranking *ranking = view->ranking;

    say_as(self, OUTLINE_BRANCH, "%s %s, for each changed partition of its helper",
           view->view->assertion ? "assertion" : "view", view->name);
    self->depth++;
    say_as(self, OUTLINE_FLAGGED, "flagged scan of the first %llu row%s by %s",
           (unsigned long long)ranking->count, ranking->count == 1 ? "" : "s",
           ranking->order->name);
    say_as(self, OUTLINE_BIT,
           "if the change is among them, check the difference bit, then write the view's rows");
    self->depth--;
}

static void explain_target(explainer *self, const plan_relation *relation,
                           const plan_effect *effect)
{
    if (effect->inserts) say_as(self, OUTLINE_WRITE, "insert into %s", relation->name);
    if (effect->deletes) say_as(self, OUTLINE_WRITE, "delete from %s", relation->name);
    if (effect->sets)
        say_as(self, OUTLINE_WRITE, "update %s (%s)", relation->name,
               explain_columns(self, &relation->columns, effect->sets));
    self->depth++;
    LIST_EACH (check, relation->table->checks)
        if (effect->inserts || plan_sets_check(self->memory, relation, check, effect->sets))
            say_as(self, OUTLINE_NOTE, "check %s", relation->table->check_names.items[check_at]);
    LIST_EACH (index, relation->indexes)
        if (effect->inserts || plan_sets_index(index, effect->sets))
            say_as(self, OUTLINE_NOTE, "add to %sindex %s%s%s",
                   index->unique || plan_is_key(index) ? "unique " : "", index->name,
                   index->added_for ? ", added for " : "",
                   index->added_for ? index->added_for : "");
    self->depth--;
}

/* ---- Triggers ---- */

static void explain_trigger(explainer *self, const plan_firing *firing,
                            const plan_reaction *reaction)
{
    static const char *const moments[] = {"before", "after", "instead of"};
    const catalog_trigger *trigger = reaction->trigger->declared;
    const sql_procedure *body = reaction->function->body;

    say_as(self, OUTLINE_BRANCH, "trigger %s, %s %s%s on %s%s%s", trigger->name.text,
           moments[trigger->moment], trigger->for_each_row ? "each " : "the ",
           catalog_events[firing->event], firing->name,
           trigger->when.text ? ", if its condition holds" : "",
           trigger->timing.deferred ? ", at commit" : "");
    self->depth++;
    buffer sets = {.memory = self->memory};

    LIST_EACH (column, firing->columns)
        if (trigger->for_each_row && trigger->moment != MOMENT_AFTER && firing->sets &&
            firing->sets[column_at] && body->sets[column_at])
            buffer_printf(&sets, "%s%s", sets.size ? ", " : ", which may set ", column.name);
    say_as(self, body->writes ? OUTLINE_WRITE : OUTLINE_OPERATOR, "call %s%s%s",
           trigger->function.text, buffer_string(&sets),
           body->writes           ? ", and writes"
           : body->has_statements ? ", and reads tables"
                                  : "");
    self->depth--;
}

static void explain_reactions(explainer *self, const plan_firing *firing,
                              const plan_reactions *reactions)
{
    LIST_EACH (reaction, *reactions) {
        if (reaction->trigger) explain_trigger(self, firing, reaction);
        LIST_EACH (scan, reaction->keys)
            if (!scan->unless_deferred || !scan->key->timing.deferred) explain_key_scan(self, scan);
    }
}

static void explain_before(explainer *self, const plan_firing *firing)
{
    if (!firing) return;
    explain_reactions(self, firing, &firing->before_statement);
    explain_reactions(self, firing, &firing->before_row);
}

static void explain_after(explainer *self, const plan_firing *firing)
{
    explain_reactions(self, firing, &firing->after_row);
    explain_reactions(self, firing, &firing->after_statement);
}

static bool is_own(const plan_statement *statement, const plan_firing *firing)
{
    LIST_EACH (part, statement->parts)
        if (LIST_HAS(part.firings, firing)) return true;
    return false;
}

/* ---- Whole pipelines ---- */

static bool is_target(const plan_statement *statement, const plan_relation *relation)
{
    LIST_EACH (part, statement->parts)
        if (part.bound->target && part.bound->target->table == relation->table->declared)
            return true;
    return false;
}

static void explain_pipeline(explainer *self, const plan_statement *statement)
{
    const plan_pipeline *pipeline = statement->pipeline;

    LIST_EACH (firing, pipeline->firings) {
        if (!is_own(statement, firing)) explain_before(self, firing);
        explain_after(self, firing);
    }
    LIST_EACH (scan, pipeline->cascades.keys) explain_key_scan(self, scan);
    LIST_EACH (relation, self->schema->plan->relations)
        if (relation->table && !is_target(statement, relation) &&
            plan_effect_any(&pipeline->effects[relation->id]))
            explain_target(self, relation, &pipeline->effects[relation->id]);
    LIST_EACH (scan, pipeline->deferrable.keys)
        if (!scan->key->timing.deferred) explain_key_scan(self, scan);
    LIST_EACH (stage, pipeline->stages) {
        LIST_EACH (scan, stage.keys) explain_key_scan(self, scan);
        LIST_EACH (delta, stage.deltas) explain_delta(self, delta);
        LIST_EACH (view, stage.views)
            if (view->ranking) explain_ranks(self, view);
    }
}

/* ---- The parts of a statement ---- */

/* What one write does to its target, leaving aside the rest of its statement. */
static plan_effect effect_of(explainer *self, const plan_node *node)
{
    const plan_write *write = &node->write;
    const sql_assignments *set = write->on_conflict ? &write->on_conflict->set : &write->set;
    plan_effect effect = {node->kind == PLAN_INSERT, node->kind == PLAN_DELETE, NULL};

    if (!set->count || (effect.inserts && !write->on_conflict)) return effect;
    effect.sets = ARENA_ARRAY(self->memory, bool, write->target->columns.count);
    LIST_EACH (assignment, *set) effect.sets[assignment.column] = true;
    return effect;
}

/*
 * `returning` is computed only if something takes the rows. A write that is `alone` in a pipeline
 * is shown with what its cascades do to the same table.
 */
static void explain_part(explainer *self, const plan_node *root, const plan_pipeline *alone,
                         bool returns)
{
    bool truncates = root->kind == PLAN_TRUNCATE;

    if (truncates)
        LIST_EACH (firing, root->all.firings) explain_before(self, firing);
    explain_node(self, root);
    if (truncates)
        LIST_EACH (firing, root->all.firings) explain_after(self, firing);
    if (root->kind < PLAN_INSERT || root->kind > PLAN_INSTEAD) return;
    explain_before(self, root->write.firing);
    explain_before(self, root->write.conflict_firing);
    if (root->kind == PLAN_INSTEAD) {
        explain_after(self, root->write.firing);
        return;
    }
    const plan_relation *target = root->write.target->relation;
    plan_effect effect = alone ? alone->effects[target->id] : effect_of(self, root);
    size_t first = self->out.lines.count;

    explain_target(self, target, &effect);
    explain_stand_for(self->out.lines.items[first], root);
    if (returns || root->write.checked_views.count)
        explain_exprs(self, &root->write.returning, false);
}

void explain_merge(explainer *self, const plan_node *node)
{
    explain_stand_for(say(self, "merge into %s", node->merge.target->name), node);
    self->depth++;
    LIST_EACH (clause, node->merge.clauses) {
        say_as(self, OUTLINE_BRANCH, "when %smatched%s%s", clause.matched ? "" : "not ",
               clause.condition ? " and its condition holds" : "",
               clause.action ? "" : ", do nothing");
        self->depth++;
        explain_expr(self, clause.condition);
        if (clause.action) explain_part(self, clause.action, NULL, false);
        self->depth--;
    }
    self->depth--;
}

void explain_one(explainer *self, const plan_statement *statement, bool returns)
{
    LIST_EACH (part, statement->parts) {
        if (part.root == statement->root) {
            explain_part(self, part.root, statement->parts.count == 1 ? statement->pipeline : NULL,
                         returns);
            continue;
        }
        say(self, "with %s", part.bound->name);
        self->depth++;
        explain_part(self, part.root, NULL, part.bound->is_read);
        self->depth--;
    }
    if (statement->pipeline) explain_pipeline(self, statement);
}
