# Joins headers into one text without comments, each included file in its place and once.
#
#     awk -v root=runtime/include [-v inline=1] -f amalgamate.awk HEADER...
#
# With `inline`, the *_inline.h files and the compiler's own standard headers stay.

function normal(path) {
    while (sub(/[^\/.]+\/\.\.\//, "", path)) {}
    return path
}

function without_comments(line,    kept) {
    kept = ""
    while (line != "") {
        if (in_comment) {
            if (!match(line, /\*\//)) break
            in_comment = 0
        } else if (!match(line, /\/\*|\/\/|"([^"\\]|\\.)*"|'([^'\\]|\\.)*'/)) {
            return kept line
        } else if (substr(line, RSTART, 2) == "//") {
            return kept substr(line, 1, RSTART - 1)
        } else if (substr(line, RSTART, 2) == "/*") {
            kept = kept substr(line, 1, RSTART - 1) " "
            in_comment = 1
        } else {
            kept = kept substr(line, 1, RSTART + RLENGTH - 1)
        }
        line = substr(line, RSTART + RLENGTH)
    }
    return kept
}

function include(line, from,    name, folder) {
    match(line, /["<][^">]*/)
    name = substr(line, RSTART + 1, RLENGTH - 1)
    folder = from
    sub(/[^\/]*$/, "", folder)
    if (name ~ /_inline\.h$/ && !inline) return
    if (line ~ /"/) copy(normal(folder name))
    else if (name ~ /^tenon/) copy(root "/" name)
    else if (inline && name != "string.h") print line
}

# What is included from an inline file is lost with it under TENON_OUT_OF_LINE, so it may come twice.
function copy(path) {
    inline_depth += path ~ /_inline\.h$/
    if (!seen[path, 0] && !seen[path, inline_depth > 0]++) copy_lines(path)
    inline_depth -= path ~ /_inline\.h$/
}

function copy_lines(path,    line, status) {
    while ((status = (getline line < path)) > 0) {
        line = without_comments(line)
        if (line ~ /^# *include/) include(line, path)
        else if (line ~ /[^ ]/ || continued) print line
        continued = line ~ /\\$/
    }
    if (status < 0) {
        print "cannot read " path > "/dev/stderr"
        exit 1
    }
    close(path)
}

BEGIN {
    for (i = 1; i < ARGC; i++) copy(ARGV[i])
}
