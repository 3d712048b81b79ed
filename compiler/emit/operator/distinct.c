/* `distinct on` remembers the keys that it has passed in a hashed spool. */
#include "compiler/emit/operator/operator.h"

void require_unseen(nest *loops, c_spool spool, const c_key_parts *parts)
{
    emitter *e = loops->e;
    const char *added = local(e, "added"), *key = emit_key(e, "key", parts);

    line(e->out, "bool %s;", added);
    line(e->out, "if (!tenon_spool_put(conn, &%s, %s, 0, &%s)) return TENON_OUT_OF_MEMORY;",
         spool.name, key_words(e, key), added);
    nest_require(loops, added);
}

c_value *open_distinct(nest *loops, const plan_node *node)
{
    c_spool seen = declare_spool(loops->e, "seen");
    c_value *values = open_operator(loops, node->input);
    c_key_parts parts = order_parts(loops->e, &node->order, values);

    require_unseen(loops, seen, &parts);
    return values;
}
