#include "server/statement/commands.h"

statement *commands_row_source(session *self, statement *prepared)
{
    const sql_command *command = prepared->about.command;

    if (command->kind == COMMAND_FETCH) {
        const portal *cursor = registry_find(&self->portals, command->name);

        prepared = !cursor ? NULL : cursor->has_run ? cursor->source : cursor->prepared;
    } else if (command->kind == COMMAND_EXECUTE) {
        prepared = registry_find(&self->statements, command->name);
    }
    return prepared && prepared->about.has_rows ? prepared : NULL;
}

wire_formats commands_usual_formats(session *self, const statement *prepared)
{
    const sql_command *command = prepared->about.command;
    const portal *cursor =
        command->kind == COMMAND_FETCH ? registry_find(&self->portals, command->name) : NULL;

    return cursor && cursor->cursor.is_binary ? ALL_BINARY : (wire_formats){0};
}

tenon_status commands_run(session *self, statement *prepared, const tenon_value *arguments,
                          row_sink *sink, completion *done)
{
    const sql_command *command = prepared->about.command;

    *done = (completion){run_tag(prepared), 0};
    switch (command->kind) {
    case COMMAND_EMPTY: return TENON_OK;
    case COMMAND_PREPARE_STATEMENT: return commands_prepare(self, command);
    case COMMAND_EXECUTE: return commands_execute(self, command, sink, done);
    case COMMAND_DEALLOCATE: return commands_deallocate(self, command->name);
    case COMMAND_DECLARE: return commands_declare(self, prepared, arguments);
    case COMMAND_FETCH: return commands_fetch(self, command, sink, &done->count);
    case COMMAND_MOVE: return commands_fetch(self, command, NULL, &done->count);
    case COMMAND_CLOSE: return commands_close(self, command->name);
    default: break;
    }
    TENON_TRY(run_compiled(self, prepared, arguments, sink, done));
    if (command->kind == COMMAND_RELEASE || command->kind == COMMAND_ROLLBACK_TO)
        portal_leave_savepoints(self, command->kind == COMMAND_ROLLBACK_TO);
    if (command->kind != COMMAND_DISCARD_ALL) return TENON_OK;
    portal_close_all(self);
    statement_close_all(self);
    return TENON_OK;
}
