# Reads the results file, whose fields bench/harness/figure.h lists, for chart.awk and table.awk.

{
    benchmark[NR] = $1; name[NR] = $2; unit[NR] = $3
    median[NR] = $4; least[NR] = $5; most[NR] = $6
    sense[NR] = $7; bound[NR] = $8; verdict[NR] = $9
}

# Three digits or the whole part, in groups of three.
function number(value,    text) {
    if (value == int(value) || value >= 100) text = sprintf("%.0f", value)
    else text = sprintf(value >= 10 ? "%.1f" : value >= 0.1 ? "%.2f" : "%.3f", value)
    while (match(text, /[0-9][0-9][0-9][0-9](,|$)/))
        text = substr(text, 1, RSTART) "," substr(text, RSTART + 1)
    return text
}

function with_unit(text, row) {
    return text (unit[row] == "times" ? "×" : unit[row] == "%" ? "%" : " " unit[row])
}

function target(row) {
    return sense[row] " " with_unit(bound[row], row)
}
