#include "cli/shell/watch.h"

#include "cli/base/format.h"
#include "cli/base/system.h"

#include <stdlib.h>

static void print_row(const watch_list *self, const tenon_notification *news,
                      const tenon_value *row)
{
    cell value = {0};

    for (size_t i = 0; i < news->column_count; i++) {
        if (i) fputs(self->as_json ? "," : ", ", self->out);
        cell_set(&value, news->columns[i].type, row[i]);
        (self->as_json ? format_json_cell : format_literal)(self->out, &value);
    }
    free(value.storage.data);
}

static void print_rows(const watch_list *self, const tenon_notification *news, bool added)
{
    const tenon_value *rows = added ? news->added : news->removed;

    for (size_t i = 0; i < (added ? news->added_count : news->removed_count); i++) {
        fputs(self->as_json ? (i ? ",[" : "[") : (added ? "+ (" : "- ("), self->out);
        print_row(self, news, rows + i * news->column_count);
        fputs(self->as_json ? "]" : ")\n", self->out);
    }
}

static void print_json(const watch_list *self, size_t number, const tenon_notification *news)
{
    static const char *const kinds[] = {[TENON_NOTIFY_START] = "start",
                                        [TENON_NOTIFY_CHANGE] = "change",
                                        [TENON_NOTIFY_RESTART] = "restart"};

    fprintf(self->out, "{\"watch\":%zu,\"kind\":\"%s\",\"columns\":[", number, kinds[news->kind]);
    for (size_t i = 0; i < news->column_count; i++) {
        if (i) fputc(',', self->out);
        format_json_string(self->out, news->columns[i].name);
    }
    fputs("],\"removed\":[", self->out);
    print_rows(self, news, false);
    fputs("],\"added\":[", self->out);
    print_rows(self, news, true);
    fputs("]}\n", self->out);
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
    self->items = (tenon_subscription **)cli_reserve((void *)self->items, &self->capacity,
                                                     self->count + 1, sizeof(tenon_subscription *));
    self->items[self->count++] = subscription;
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
