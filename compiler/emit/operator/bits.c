/*
 * The bits of a flagged tuple: whether it is in the snapshot, whether it is or may become the
 * latest committed, and whether an uncommitted write decides that. They travel in one C local from
 * the scans, through the joins, to the check.
 */
#include "compiler/emit/operator/operator.h"

void nest_flag(nest *loops, const char *sink)
{
    loops->e->flagged = (flagged_scan){.sink = sink};
}

static const char *bit_check(emitter *e)
{
    return text(e, "TENON_CHECK_BITS(conn, &%s, %s, %s);", e->flagged.sink, e->flagged.bits,
                e->flagged.images);
}

void nest_take_bits(nest *loops, const char *bits, const char *images)
{
    emitter *e = loops->e;

    e->flagged.bits = bits;
    e->flagged.images = images;
    /* An error in a row that the snapshot may not have is a conflict, not the statement's fault. */
    e->eval.before_failure = bit_check(e);
}

void nest_join_bits(nest *loops, const char *image)
{
    emitter *e = loops->e;
    flagged_scan *flagged = &e->flagged;

    if (flagged->bits) {
        const char *bits = local(e, "bits");

        line(e->out, "unsigned %s = tenon_join_bits(%s, %s.bits);", bits, flagged->bits, image);
        nest_require(loops, text(e, "(%s & TENON_STABLE)", bits));
        nest_take_bits(loops, bits, text(e, "%s, &%s", flagged->images, image));
    } else {
        nest_take_bits(loops, text(e, "%s.bits", image), text(e, "&%s", image));
    }
}

c_value *open_bit_check(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    c_value *values = open_operator(loops, node->input);

    if (e->flagged.bits) line(e->out, "%s", bit_check(e));
    e->flagged.bits = e->flagged.images = e->eval.before_failure = NULL;
    return values;
}
