/* Writing a table's row from one value for each of its columns, whatever its layout. */
#include "runtime/storage/row/row.h"

#include <string.h>

static tenon_status list_texts(tenon_connection *conn, const tenon_relation *relation,
                               const tenon_value *values, tenon_text *texts)
{
    memset(texts, 0, relation->text_count * sizeof *texts);
    for (uint32_t i = 0; i < relation->row.count; i++) {
        const tenon_field *field = &relation->row.fields[i];
        bool has_flag = field->added && field->added->is_flag;

        if (values[i].null && has_flag) texts[field->added->number] = TENON_NULL_FLAG;
        if (values[i].null) continue;
        if (field->added && !has_flag) {
            tenon_value *copy = tenon_scratch(conn, sizeof *copy);

            if (!copy) return TENON_OUT_OF_MEMORY;
            *copy = values[i];
            TENON_TRY(tenon_added_pack(conn, field->added, copy, &texts[field->added->number]));
        } else if (row_field_is_text(field)) {
            texts[field->text_number] = values[i].as.text;
        }
    }
    return TENON_OK;
}

static void *start_version(tenon_connection *conn, uint32_t id, const tenon_relation *relation,
                           const tenon_text *texts, const tenon_image *old)
{
    size_t size = relation->row.size, count = relation->text_count;

    if (relation->texts_at || !count)
        return old ? row_draft(conn, id, relation, old) : row_insert(conn, id, relation, texts);
    return old ? tenon_draft_extended(conn, id, old, size, texts, count)
               : tenon_insert_extended(conn, id, size, texts, count);
}

static tenon_status write_values(tenon_connection *conn, uint32_t id,
                                 const tenon_relation *relation, const tenon_value *values,
                                 const tenon_image *old)
{
    tenon_text *texts = tenon_scratch(conn, relation->text_count * sizeof *texts);

    if (!texts) return TENON_OUT_OF_MEMORY;
    TENON_TRY(list_texts(conn, relation, values, texts));
    void *row = start_version(conn, id, relation, texts, old);

    if (!row) return TENON_OUT_OF_MEMORY;
    for (uint32_t i = 0; i < relation->row.count; i++) {
        const tenon_field *field = &relation->row.fields[i];
        tenon_field unflagged;

        if (field->added) {
            if (!field->added->is_flag) continue;
            unflagged = row_unflagged(field);
            field = &unflagged;
        }
        if (!row_field_is_text(field))
            row_set(field, row, &values[i]);
        else if (field->nullable)
            row_set_null(field, row, values[i].null);
    }
    if (!relation->text_count) return TENON_OK;
    return tenon_set_texts(conn, row_find_texts(relation, row), texts, relation->text_count);
}

tenon_status row_write_values(tenon_connection *conn, uint32_t id, const tenon_relation *relation,
                              const tenon_value *values, const tenon_image *old)
{
    tenon_status status = TENON_OK;

    TENON_THEN_FREE (conn, mark) status = write_values(conn, id, relation, values, old);
    return status;
}
