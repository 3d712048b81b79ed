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

/* Foreign key "line_order_id_fkey" acts on the children of a deleted row. */
static tenon_status on_delete_line_order_id_fkey(tenon_connection *conn, const orders_row *parent,
        const orders_row *after, size_t round)
{
    tenon_image child_image;
    TENON_KEY(low, 1, 0);
    tenon_key_integer(&low, (int64_t)parent->id, 32, false);
    TENON_KEY(high, 1, 0);
    tenon_key_integer(&high, (int64_t)parent->id, 32, false);
    tenon_key_pad(&high);
    tenon_cursor child_cursor;
    tenon_seek(conn, &child_cursor, line_pkey_index, low.words, low.count, high.words, high.count,
            false, 0);
    child_image.next = NULL;
    if (TENON_UNLIKELY(conn->tracked & TENON_READ_AUXILIARY)) {
        tenon_note_range(conn, TENON_READ_AUXILIARY, line_pkey_index, low.words, low.count,
                high.words, high.count, false);
    }
    while (tenon_next_flagged(conn, &child_cursor, round, line_order_id_columns, &child_image)) {
        TENON_LOCAL const line_row *child = child_image.row;
        if (!((int64_t)child->order_id == (int64_t)parent->id)) continue;
        TENON_CHECK_BITS(conn, &line_order_id_fkey_sink, child_image.bits, &child_image);
        if (!tenon_catch_up(conn, &child_image)) continue;
        TENON_TRY(tenon_delete(conn, line_relation, &child_image));
    }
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

/* delete from orders where id = 1 */
static tenon_status statement(tenon_connection *conn, const tenon_value *arguments)
{
    TENON_LOCAL int64_t row_count = 0;
    TENON_LOCAL const size_t start = conn->step_start;

    TENON_TRY(tenon_intend(conn, line_relation));
    TENON_TRY(tenon_intend(conn, orders_relation));
    tenon_image orders_image;
    bool has_orders = find_by_orders_pkey(conn, &orders_image, start, NULL, 1);
    if (TENON_UNLIKELY(conn->tracked & TENON_READ_PLAIN))
            note_orders_pkey(conn, TENON_READ_PLAIN, has_orders ? orders_image.record : NULL, 1);
    if (has_orders) {
        TENON_LOCAL const orders_row *orders = orders_image.row;
        TENON_TRY(tenon_delete(conn, orders_relation, &orders_image));
        row_count++;
    }

    /* Cascades: each round acts on the rows that the one before wrote. */
    for (size_t from = start, round; from < conn->write_count; from = round) {
        round = conn->write_count;
        tenon_fence();
        for (size_t at = from; at < round; at++) {
            if (conn->writes[at].relation == orders_relation) {
                tenon_change change;
                if (!tenon_net_change(conn, at, from, round, &change)) continue;
                TENON_LOCAL const orders_row *before = change.before, *after = change.after;
                if (before && !after) TENON_TRY(on_delete_line_order_id_fkey(conn, before, after,
                        round));
            }
        }
    }

    /* Views. */
    for (size_t at = start; at < conn->write_count; at++)
    TENON_THEN_FREE(conn, mark) {
        if (TENON_PREFETCHES && (at - start) % TENON_PREFETCH_ROWS == 0) {
            tenon_prefetch prefetch;
            prefetch.count = 0;
            for (size_t side = 2 * at + 0; side < tenon_prefetch_end(conn, at); side += 1) {
                if (conn->writes[side / 2].relation == line_relation) {
                    const line_row *coming = tenon_written_row(conn, side);
                    if (!coming) continue;
                    TENON_KEY(key, 1, 0);
                    tenon_key_integer(&key, (int64_t)coming->order_id, 32, false);
                    tenon_prefetch_add(conn, &prefetch, orders_pkey_index, tenon_key_hash(&key),
                            sizeof(orders_row), 0, 0);
                }
            }
            tenon_prefetch_run(&prefetch);
        }
        if (conn->writes[at].relation == line_relation) {
            tenon_change change;
            if (!tenon_net_change(conn, at, start, TENON_NOW, &change)) continue;
            TENON_LOCAL const line_row *before = change.before, *after = change.after;
            if (before) TENON_TRY(revenue_from_line(conn, before, false, start));
        }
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
