#include "jit/io/csv/restore.h"

#include "jit/io/base/paths.h"

#include <unistd.h>

#define MARK_FILE "no-triggers.txt"

bool restore_draft_mark(drafts *output, const char *folder, const catalog *model)
{
    LIST_EACH (table, model->tables)
        if (table->triggers.count)
            return drafts_write(output, path_join(output->task->memory, folder, MARK_FILE),
                                "While this file is here, loading these rows fires no triggers.\n");
    return true;
}

void restore_remove_mark(arena *memory, const char *folder)
{
    unlink(path_join(memory, folder, MARK_FILE));
}

bool restore_is_marked(arena *memory, const char *folder)
{
    return access(path_find(memory, folder, MARK_FILE), F_OK) == 0;
}
