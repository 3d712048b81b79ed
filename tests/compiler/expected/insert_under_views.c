typedef struct line_row {
    tenon_version version;
    int64_t amount; /* decimal(10, 2) */
    int32_t order_id;
    int32_t position;
} line_row;

enum {
    line_relation = 1,
    line_pkey_index = 2,
};

typedef struct orders_row {
    tenon_version version;
    int32_t id;
    int32_t customer_id;
    bool open;
    uint8_t nulls[1];
} orders_row;

enum {
    orders_relation = 2,
    orders_pkey_index = 3,
    orders_customer_id_idx_index = 7,
};

TENON_LOCAL static const tenon_sink line_order_id_fkey_sink = {"foreign key", "line_order_id_fkey"};

static const uint16_t orders_id_columns[] = {0, TENON_END};

static const uint16_t line_order_id_columns[] = {0, TENON_END};

TENON_LOCAL static const tenon_sink revenue_sink = {"view", "revenue"};

static const uint16_t orders_id_customer_id_open_columns[] = {0, 1, 2, TENON_END};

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

static const uint16_t customer_id_region_columns[] = {0, 2, TENON_END};

typedef struct revenue_row {
    tenon_version version;
    int64_t rows;
    uint64_t sum[2];
    tenon_texts texts;
} revenue_row;

enum {
    revenue_relation = 7,
    revenue_groups_index = 12,
};

static bool search_orders_pkey(tenon_connection *conn, tenon_image *image, size_t as_of,
        tenon_columns reads, int64_t id)
{
    TENON_KEY(key, 1, 0);
    tenon_key_integer(&key, id, 32, false);
    uint64_t hash = tenon_key_hash(&key);
    if (tenon_hashed_row(conn, orders_relation, orders_pkey_index, hash, as_of, image)) {
        const orders_row *row = image->row;
        if ((int64_t)row->id == id) return true;
    }
    return tenon_find(conn, orders_pkey_index, key.words, key.count, hash, as_of, reads, image);
}

static TENON_ALWAYS_INLINE bool find_by_orders_pkey(tenon_connection *conn, tenon_image *image,
        size_t as_of, tenon_columns reads, int64_t id)
{
    if (tenon_recent_row(conn, orders_relation, as_of, image)) {
        const orders_row *row = image->row;
        if ((int64_t)row->id == id) return true;
    }
    return search_orders_pkey(conn, image, as_of, reads, id);
}

static __attribute__((noinline)) tenon_range_read *note_orders_pkey(tenon_connection *conn,
        unsigned kind, tenon_record *record, int64_t id)
{
    if (record) {
        tenon_note_row(conn, kind, orders_relation, record);
        return NULL;
    }
    TENON_KEY(key, 1, 0);
    tenon_key_integer(&key, id, 32, false);
    return tenon_note_range(conn, kind, orders_pkey_index, key.words, key.count, key.words,
            key.count, false);
}

/* Foreign key "line_order_id_fkey" finds the parent of a new or changed row. */
static tenon_status find_parent_line_order_id_fkey(tenon_connection *conn, const line_row *child)
{
    TENON_LOCAL bool found = false;
    tenon_image suspect = {0};
    {
        tenon_image parent_image;
        bool has_parent = find_by_orders_pkey(conn, &parent_image, TENON_NOW, orders_id_columns,
                (int64_t)child->order_id);
        if (TENON_UNLIKELY(conn->tracked & TENON_READ_AUXILIARY))
                note_orders_pkey(conn, TENON_READ_AUXILIARY,
                has_parent ? parent_image.record : NULL, (int64_t)child->order_id);
        for (bool more = has_parent; more; more = tenon_next_image(&parent_image)) {
            TENON_LOCAL const orders_row *parent = parent_image.row;
            if (TENON_UNLIKELY(parent_image.bits != TENON_STABLE)) {
                TENON_SUSPECT(&suspect, parent_image.bits, &parent_image);
                continue;
            }
            found = true;
            goto settled;
        }
    }
    if (suspect.row) return tenon_judge(conn, &line_order_id_fkey_sink, &suspect);
    settled:;
    if (!found) return tenon_key_violation(conn, line_relation, child, line_order_id_columns,
            "line_order_id_fkey", "orders", false);
    return TENON_OK;
}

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

/* What a row of "line" adds to "revenue", or takes from it. */
static tenon_status revenue_from_line(tenon_connection *conn, const line_row *l, bool adding,
        size_t start)
{
    TENON_LOCAL const size_t as_of = adding ? TENON_NOW : start;

    tenon_image o_image;
    bool has_o = find_by_orders_pkey(conn, &o_image, as_of, orders_id_customer_id_open_columns,
            (int64_t)l->order_id);
    if (TENON_UNLIKELY(conn->tracked & TENON_READ_AUXILIARY))
            note_orders_pkey(conn, TENON_READ_AUXILIARY, has_o ? o_image.record : NULL,
            (int64_t)l->order_id);
    for (bool more = has_o; more; more = tenon_next_image(&o_image))
    TENON_THEN_FREE(conn, mark_2) {
        TENON_LOCAL const orders_row *o = o_image.row;
        if (!o->open) continue;
        tenon_image c_image;
        bool has_c = (!((o->nulls[0] & 1) != 0) &&
                find_by_customer_pkey(conn, &c_image, as_of, customer_id_region_columns,
                (int64_t)o->customer_id));
        if (!((o->nulls[0] & 1) != 0) && TENON_UNLIKELY(conn->tracked & TENON_READ_AUXILIARY))
                note_customer_pkey(conn, TENON_READ_AUXILIARY, has_c ? c_image.record : NULL,
                (int64_t)o->customer_id);
        for (bool more_2 = has_c; more_2; more_2 = tenon_next_image(&c_image))
        TENON_THEN_FREE(conn, mark) {
            TENON_LOCAL const customer_row *c = c_image.row;
            unsigned bits = tenon_join_bits(o_image.bits, c_image.bits);
            if (!(bits & TENON_STABLE)) continue;
            TENON_CHECK_BITS(conn, &revenue_sink, bits, &o_image, &c_image);
            TENON_KEY(key, 1, 1);
            tenon_key_text(conn, &key, tenon_text_at(c->texts, 1), false);
            uint64_t hash = tenon_key_hash(&key);
            revenue_row *delta = tenon_recent_delta(conn, revenue_relation, hash);
            if (!delta || !(tenon_text_equal(tenon_text_at(delta->texts, 0),
                    tenon_text_at(c->texts, 1)))) {
                delta = tenon_add_delta(conn, revenue_relation, revenue_groups_index, hash,
                        sizeof(revenue_row));
                if (!delta) return TENON_OUT_OF_MEMORY;
                tenon_text texts[1];
                texts[0] = tenon_text_at(c->texts, 1);
                TENON_TRY(tenon_delta_texts(conn, delta->texts, texts, 1));
            }
            delta->rows += adding ? 1 : -1;
            if (adding) {
                tenon_sum_add_narrow(delta->sum, l->amount, false);
            } else {
                tenon_sum_add_narrow(delta->sum, l->amount, true);
            }
        }
    }
    return TENON_OK;
}

/* insert into line values (1, 1, 9.90) */
static tenon_status statement(tenon_connection *conn, const tenon_value *arguments)
{
    TENON_LOCAL int64_t row_count = 0;
    TENON_LOCAL const size_t start = conn->step_start;

    TENON_TRY(tenon_intend(conn, line_relation));
    if (!(990 >= 0)) {
        tenon_value refused[2];
        refused[0].null = false;
        refused[0].as.integer = 1;
        refused[1].null = false;
        refused[1].as.integer = 1;
        return tenon_blame_key(conn, line_relation, refused,
                tenon_violation(conn, TENON_CHECK_VIOLATION, "line", "line_amount_check", NULL));
    }
    line_row *new_line = tenon_insert(conn, line_relation, sizeof(line_row), 0, NULL, 0);
    if (!new_line) return TENON_OUT_OF_MEMORY;
    new_line->order_id = (int32_t)1;
    new_line->position = (int32_t)1;
    new_line->amount = 990;
    TENON_KEY(key, 2, 0);
    tenon_key_integer(&key, (int64_t)new_line->order_id, 32, false);
    tenon_key_integer(&key, (int64_t)new_line->position, 32, false);
    TENON_TRY(tenon_index_add(conn, line_pkey_index, key.words, key.count));
    row_count++;

    for (size_t at = start; at < conn->write_count; at++) {
        TENON_TRY(tenon_check_unique(conn, at));
    }

    /* Foreign keys and views. */
    tenon_fence();
    for (size_t at = start; at < conn->write_count; at++)
    TENON_THEN_FREE(conn, mark) {
        if (TENON_PREFETCHES && (at - start) % TENON_PREFETCH_ROWS == TENON_PREFETCH_ROWS - 1) {
            tenon_prefetch prefetch;
            prefetch.count = 0;
            for (size_t side = 2 * at + 1; side < tenon_prefetch_end(conn, at); side += 2) {
                if (conn->writes[side / 2].relation == line_relation) {
                    const line_row *coming = tenon_written_row(conn, side);
                    if (!coming) continue;
                    TENON_KEY(key_2, 1, 0);
                    tenon_key_integer(&key_2, (int64_t)coming->order_id, 32, false);
                    tenon_prefetch_add(conn, &prefetch, orders_pkey_index, tenon_key_hash(&key_2),
                            sizeof(orders_row), 0, 0);
                }
            }
            tenon_prefetch_run(&prefetch);
        }
        const line_row *after = (const line_row *)conn->writes[at].version;
        if (after) TENON_TRY(find_parent_line_order_id_fkey(conn, after));
        if (after) TENON_TRY(revenue_from_line(conn, after, true, start));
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
