/* `functions`: the schema's own C. Only its name or its text is recorded here. */
#include "dsl/build.h"

#include "catalog/base/source.h"

void build_functions(builder *out, const dsl_phrase *phrase)
{
    static const char *const options[] = {"source", NULL};
    catalog_c_file file = {.path = {.at = phrase->head.at}};

    if (!phrase_takes(out, phrase, 1)) return;
    const dsl_term *given = phrase->head.arguments.items[0];
    const dsl_term *source = given->kind == TERM_LIST ? term_option(given, "source") : NULL;

    if (source && given->items.count == 0) {
        term_allow_options(out, given, options);
        if (!term_text(out, source, "C", &file.source)) return;
    } else {
        if (!term_name(out, given, "the name of a C file, or { source = \"C\" }", &file.path))
            return;
        file.path.text = source_path_from(out->memory, phrase->head.at, file.path.text);
    }
    LIST_PUSH(out->memory, out->model->c.files, file);
}
