typedef struct customer_row {
    tenon_version version;
    int32_t id;
    uint8_t nulls[1];
    tenon_texts texts;
} customer_row;

enum {
    customer_relation = 0,
    customer_pkey_index = 0,
    customer_email_key_index = 1,
};

static bool search_customer_pkey(tenon_connection *conn, tenon_image *image, size_t as_of,
        tenon_columns reads, int64_t id)
{
    TENON_KEY(key, 1, 0);
    tenon_key_integer(&key, id, 32, false);
    uint64_t hash = tenon_key_hash(&key);
    if (tenon_hashed_row(conn, customer_relation, customer_pkey_index, hash, as_of, image)) {
        const customer_row *row = image->row;
        if ((int64_t)row->id == id) return true;
    }
    return tenon_find(conn, customer_pkey_index, key.words, key.count, hash, as_of, reads, image);
}

static TENON_ALWAYS_INLINE bool find_by_customer_pkey(tenon_connection *conn, tenon_image *image,
        size_t as_of, tenon_columns reads, int64_t id)
{
    if (tenon_recent_row(conn, customer_relation, as_of, image)) {
        const customer_row *row = image->row;
        if ((int64_t)row->id == id) return true;
    }
    return search_customer_pkey(conn, image, as_of, reads, id);
}

static __attribute__((noinline)) tenon_range_read *note_customer_pkey(tenon_connection *conn,
        unsigned kind, tenon_record *record, int64_t id)
{
    if (record) {
        tenon_note_row(conn, kind, customer_relation, record);
        return NULL;
    }
    TENON_KEY(key, 1, 0);
    tenon_key_integer(&key, id, 32, false);
    return tenon_note_range(conn, kind, customer_pkey_index, key.words, key.count, key.words,
            key.count, false);
}

/* update customer set address = 'x' where id = 1 */
static tenon_status statement(tenon_connection *conn, const tenon_value *arguments)
{
    TENON_LOCAL int64_t row_count = 0;
    TENON_LOCAL const size_t start = conn->step_start;

    TENON_TRY(tenon_intend(conn, customer_relation));
    tenon_image customer_image;
    bool has_customer = find_by_customer_pkey(conn, &customer_image, start, NULL, 1);
    if (TENON_UNLIKELY(conn->tracked & TENON_READ_PLAIN))
            note_customer_pkey(conn, TENON_READ_PLAIN, has_customer ? customer_image.record : NULL,
            1);
    if (has_customer) {
        TENON_LOCAL const customer_row *customer = customer_image.row;
        TENON_TRY(tenon_await(conn, customer_relation, &customer_image));
        customer_row *new_customer = tenon_draft(conn, customer_relation, &customer_image,
                sizeof(customer_row), offsetof(customer_row, texts));
        if (!new_customer) return TENON_OUT_OF_MEMORY;
        new_customer->nulls[0] = (uint8_t)((new_customer->nulls[0] & 254) |
                ((((customer->nulls[0] & 1) != 0)) ? 1 : 0));
        new_customer->nulls[0] &= 253;
        tenon_text texts[3];
        texts[0] = (((customer->nulls[0] & 1) != 0) ? TENON_STRING("") :
                tenon_text_at(customer->texts, 0));
        texts[1] = tenon_text_at(customer->texts, 1);
        texts[2] = TENON_STRING("x");
        TENON_TRY(tenon_set_texts(conn, new_customer->texts, texts, 3));
        TENON_TRY(tenon_publish(conn));
        row_count++;
    }
    conn->row_count = (uint64_t)row_count;
    return TENON_OK;
}

static tenon_status run_statement(tenon_connection *conn, const void *arguments)
{
    TENON_STEP(conn, statement(conn, arguments));
    return TENON_OK;
}

const tenon_routine tenon_unit = {"statement", run_statement, NULL, NULL, 0, true, false};
