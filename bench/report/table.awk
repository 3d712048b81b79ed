# Two Markdown tables: the figures with a target, then the others.

function cells(row) {
    return sprintf("| `%s` | %s | %s | %s |", benchmark[row], name[row],
                   with_unit(number(median[row]), row),
                   least[row] == most[row] ? "" : number(least[row]) " to " number(most[row]))
}

END {
    print "| Benchmark | Figure | Median | Range | Target | |"
    print "|---|---|--:|--:|---|---|"
    for (row = 1; row <= NR; row++)
        if (sense[row])
            print cells(row), target(row), "|", (verdict[row] == "met" ? "met" : "**missed**"), "|"
    print ""
    print "| Benchmark | Figure | Median | Range |"
    print "|---|---|--:|--:|"
    for (row = 1; row <= NR; row++)
        if (!sense[row] && !is_main[name[row]]) print cells(row)
}
