# The Markdown table of the main figures.

function with_range(figure,    row) {
    for (row = 1; row <= NR && name[row] != figure; row++) {}
    if (row > NR) return ""
    return with_unit(number(median[row]), row) \
           (number(least[row]) == number(most[row]) ? "" : " (" number(least[row]) " to " number(most[row]) ")")
}

END {
    print "| Measurement | Tenon | SQLite |"
    print "|---|--:|--:|"
    for (at = 1; at <= main_count; at++)
        if (with_range(main_ours[at]))
            printf "| [%s](#%s) | %s | %s |\n", main_title[at], main_anchor[at],
                   with_range(main_ours[at]), with_range(main_peers[at])
}
