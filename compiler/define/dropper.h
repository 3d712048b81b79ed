/*
 * Dropping. What a statement names is taken out of the catalog first, with whatever belongs to it.
 * Each thing that is gone then goes on a list, and is searched for in what is left. Whatever still
 * depends on it is taken out in its turn, which without `cascade` is an error in the end.
 */
#ifndef COMPILER_DEFINE_DROPPER_H
#define COMPILER_DEFINE_DROPPER_H

#include "compiler/define/definer.h"

typedef struct gone {
    const char *what; /* as in `table t` */
    define_subject subject;
    const catalog_table *parent; /* it or one of its keys is gone, which may break foreign keys */
    const catalog_index *key;
} gone;

/* A text that calls only other overloads of the routine. */
typedef struct unrelated_call {
    const sql_text *sql;
    const catalog_routine *routine;
} unrelated_call;

typedef struct dropper {
    definer *in;
    bool cascades;
    LIST(gone) pending;
    LIST(unrelated_call) unrelated;
    string_list dependents, causes; /* each of the first depends on one of the second */
    const char *subject;            /* what the statement names, if that is one object */
} dropper;

/* Only binding tells which overload a call means, so this comes before anything is taken out. */
void dropper_resolve_overloads(dropper *self);

void dropper_note_sequence(dropper *self, const char *name);
void dropper_take_sequence(dropper *self, const catalog_sequence *sequence);
void dropper_take_table(dropper *self, const catalog_table *table);
void dropper_take_view(dropper *self, const catalog_name *name);
void dropper_take_type(dropper *self, const catalog_name *name);
void dropper_take_routine(dropper *self, const catalog_routine *routine);
void dropper_take_index(dropper *self, catalog_table *table, const catalog_index *index);
void dropper_take_column(dropper *self, catalog_table *table, const catalog_column *column);

/* `dependent` is a description, such as `view v`. */
void dropper_note_dependent(dropper *self, const gone *thing, const char *dependent);

/* Takes out whatever depends on what is gone, and reports it. False if that is an error. */
bool dropper_follow_all(dropper *self);

/* For a statement that names one object, which has been taken out. */
bool dropper_follow_one(dropper *self);

#endif
