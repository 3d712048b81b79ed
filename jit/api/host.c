#include "jit/api/host.h"

#include "jit/api/statement.h"

host_description tenon_host_describe(const tenon_jit_statement *statement)
{
    return (host_description){&statement->command, statement->tag ? statement->tag : "SHOW",
                              statement->routine && statement->routine->result,
                              statement->column_count};
}

const tenon_jit_column *tenon_host_column(const tenon_jit_statement *statement, size_t index)
{
    return &statement->columns[index].shown;
}

host_origin tenon_host_origin(const tenon_jit_statement *statement, size_t index)
{
    return statement->columns[index].origin;
}

tenon_status tenon_host_authorize(const tenon_jit_statement *statement, tenon_connection *conn)
{
    return jit_authorize(statement->jit, statement->rights, conn);
}
