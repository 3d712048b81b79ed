# Reads the commands and their options from `tenon --help`, for the script that follows this one.
#
#     awk -v tenon=build/tenon -f read_help.awk -f SCRIPT
#
# For each c of 1..commands it sets name[c], usage[c], summary[c], example[c] and options[c]; and for
# each o of 1..options[c], flag[c, o], value[c, o] (empty for a switch) and help[c, o].

function read_option(c, line,    o) {
    o = ++options[c]
    flag[c, o] = line
    sub(/ .*/, "", flag[c, o])
    line = substr(line, length(flag[c, o]) + 2)
    match(line, /^[^ ]*/)
    value[c, o] = substr(line, 1, RLENGTH)
    help[c, o] = substr(line, RLENGTH + 1)
    sub(/^ +/, "", help[c, o])
}

function read_command(c,    source, line, section) {
    source = tenon " " name[c] " --help"
    while ((source | getline line) > 0) {
        if (sub(/^usage: /, "", line)) usage[c] = line
        else if (line ~ /^[a-z]+:$/) section = line
        else if (section == "" && line != "") summary[c] = summary[c] (summary[c] ? " " : "") line
        else if (section == "options:" && sub(/^  -/, "-", line)) read_option(c, line)
        else if (section ~ /^example/ && sub(/^  /, "", line)) example[c] = example[c] line "\n"
    }
    close(source)
    if (!usage[c] || !summary[c] || !example[c]) give_up(source " lacks a usage, summary or example")
}

function give_up(why) {
    print why > "/dev/stderr"
    exit 1
}

# What to complete for an option's value: "words", "folder", "file" or "nothing".
function value_kind(text) {
    if (text ~ /\|/) return "words"
    if (text == "DIR") return "folder"
    return text ~ /^(PATH|FILE|SCRIPT)$/ ? "file" : "nothing"
}

function words_of(text) {
    gsub(/\|/, " ", text)
    return text
}

BEGIN {
    overview = tenon " --help"
    while ((overview | getline) > 0)
        if (/^  [a-z]/) name[++commands] = $1
    close(overview)
    if (!commands) give_up(overview " lists no command")
    for (c = 1; c <= commands; c++) read_command(c)
}
