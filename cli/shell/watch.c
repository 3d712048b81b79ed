#include "cli/shell/watch.h"

#include "cli/base/format.h"
#include "cli/base/system.h"
#include "jit/base/json.h"

#include <stdlib.h>

static void print_rows(const watch_list *self, const tenon_notification *news, bool added)
{
    const tenon_value *next = added ? news->added : news->removed;
    cell value = {0};

    for (size_t row = 0; row < (added ? news->added_count : news->removed_count); row++) {
        fputs(added ? "+ (" : "- (", self->out);
        for (size_t i = 0; i < news->column_count; i++) {
            if (i) fputs(", ", self->out);
            cell_set(&value, news->columns[i].type, *next++);
            format_literal(self->out, &value);
        }
        fputs(")\n", self->out);
    }
    free(value.storage.data);
}

static void print_json(const watch_list *self, size_t number, const tenon_notification *news)
{
    jit_text_buffer room = {0};

    fprintf(self->out, "{\"watch\":%zu,\"kind\":\"%s\",", number, jit_json_kind(news->kind));
    if (!jit_json_rows(self->out, news, &room)) cli_out_of_memory();
    fputs("}\n", self->out);
    free(room.data);
}

static void print_text(const watch_list *self, size_t number, const tenon_notification *news)
{
    fprintf(self->out, "watch %zu", number);
    if (news->kind != TENON_NOTIFY_CHANGE)
        fprintf(self->out, " starts%s with %zu row%s",
                news->kind == TENON_NOTIFY_RESTART ? " again" : "", news->added_count,
                cli_plural(news->added_count));
    fputs(news->added_count || news->removed_count ? ":\n" : "\n", self->out);
    print_rows(self, news, false);
    print_rows(self, news, true);
}

static void report_one(watch_list *self, size_t number)
{
    tenon_subscription *subscription = self->items[number - 1];
    const tenon_notification *news;

    while ((news = tenon_subscription_next(subscription, 0)) && !news->error)
        (self->as_json ? print_json : print_text)(self, number, news);
    fflush(self->out);
    if (!news) return;
    fprintf(cli_errors(), "watch %zu: ", number);
    cli_print_error(cli_errors(), news->error);
    self->failed = true;
    watch_stop(self, number);
}

void watch_report(watch_list *self)
{
    for (size_t i = 0; i < self->count; i++)
        if (self->items[i]) report_one(self, i + 1);
}

void watch_start(watch_list *self, const sql_text *query)
{
    tenon_subscription *subscription;
    tenon_error error;
    char *report;
    tenon_status status =
        jit_subscribe(self->jit, self->db, &(jit_subscription_request){.sql = *query},
                      &subscription, &error, &report);

    self->failed |= !cli_succeeded(status, &error, report);
    if (!subscription) return;
    if (self->count < self->capacity || jit_grow((void *)&self->items, &self->capacity,
                                                 self->count + 1, sizeof(tenon_subscription *))) {
        self->items[self->count++] = subscription;
        return;
    }
    tenon_unsubscribe(subscription);
    self->failed = !cli_complain("out of memory");
}

bool watch_stop(watch_list *self, size_t number)
{
    if (!number || number > self->count || !self->items[number - 1]) return false;
    tenon_unsubscribe(self->items[number - 1]);
    self->items[number - 1] = NULL;
    return true;
}

void watch_stop_all(watch_list *self)
{
    for (; self->count; self->count--) watch_stop(self, self->count);
    free((void *)self->items);
    self->items = NULL;
    self->capacity = 0;
}
