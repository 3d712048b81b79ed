# An SVG chart of the figures with a target. Each is placed by how many times better or worse than
# its target it is, so that all share one axis. The chart has its own background, to be readable on
# any page.

BEGIN {
    WIDTH = 960; TOP = 76; ROW_HEIGHT = 24
    NAMES_END = 400; CENTRE = 570; DOUBLING = 48; DOUBLINGS = 3
    VALUES_END = 800; TARGETS_START = 812
    colour["met"] = "#0b6bcb"; colour["missed"] = "#c2410c"
}

function escape(text) {
    gsub(/`/, "", text); gsub(/&/, "\\&amp;", text); gsub(/</, "\\&lt;", text)
    return text
}

function label(x, y, anchor, fill, text) {
    printf "<text x=\"%d\" y=\"%d\" text-anchor=\"%s\" fill=\"%s\">%s</text>\n", x, y, anchor, fill,
           escape(text)
}

function line(x1, y1, x2, y2, stroke, width) {
    printf "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"%s\"/>\n", x1, y1, x2, y2,
           stroke, width
}

# What lies beyond the axis is drawn at its end.
function place(value, row,    steps) {
    if (value == bound[row]) return CENTRE
    steps = value <= 0 ? -DOUBLINGS : bound[row] == 0 ? DOUBLINGS : log(value / bound[row]) / log(2)
    steps = steps > DOUBLINGS ? DOUBLINGS : steps < -DOUBLINGS ? -DOUBLINGS : steps
    return CENTRE + DOUBLING * (sense[row] == "at least" ? steps : -steps)
}

function draw_axis(bottom,    step, x) {
    label(16, 28, "start", "#1f2328", "Each figure against its target: the median, and the range of the rounds")
    label(CENTRE - 2 * DOUBLING, TOP - 28, "middle", colour["missed"], "worse")
    label(CENTRE + 2 * DOUBLING, TOP - 28, "middle", colour["met"], "better")
    for (step = -DOUBLINGS; step <= DOUBLINGS; step++) {
        x = CENTRE + step * DOUBLING
        line(x, TOP - 4, x, bottom, step ? "#d8dee4" : "#1f2328", 1)
        label(x, TOP - 10, "middle", "#59636e", step ? 2 ^ (step < 0 ? -step : step) "×" : "target")
    }
}

function draw_row(row, y,    tint) {
    tint = colour[verdict[row]]
    label(NAMES_END, y + 4, "end", "#1f2328", name[row])
    line(place(least[row], row), y, place(most[row], row), y, tint, 2)
    printf "<circle cx=\"%.1f\" cy=\"%d\" r=\"4.5\" stroke=\"%s\" stroke-width=\"2\" fill=\"%s\"/>\n",
           place(median[row], row), y, tint, verdict[row] == "met" ? tint : "#fff"
    label(VALUES_END, y + 4, "end", tint, with_unit(number(median[row]), row))
    label(TARGETS_START, y + 4, "start", "#59636e", target(row))
}

END {
    for (row = 1; row <= NR; row++)
        if (sense[row]) shown[++count] = row
    bottom = TOP + count * ROW_HEIGHT
    printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" viewBox=\"0 0 %d %d\"", WIDTH, WIDTH,
           bottom + 16
    print " font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\">"
    print "<rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"#fff\"/>"
    draw_axis(bottom)
    for (i = 1; i <= count; i++) draw_row(shown[i], TOP + (i - 0.5) * ROW_HEIGHT)
    print "</svg>"
}
