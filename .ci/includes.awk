# Usage: awk -f includes.awk LAYERS FILE...
# Holds the includes of the product's files to LAYERS, and keeps two libraries to one folder each.

function refuse(why) {
    printf "%s:%d: error: %s\n", FILENAME, FNR, why
    failed = 1
}

# The entry of LAYERS that a path falls under: itself, or its folder.
function layer_of(path) {
    if (!(path in rank)) sub(/\/[^\/]*$/, "", path)
    return path
}

# The path of an included header from the top of the tree, or "" if it is not ours.
function resolve(header,    path) {
    if (header ~ /^(catalog|dsl|compiler|runtime|jit|server|cli|tests|bench|examples)\//) return header
    if (header ~ /^tenon_jit/) return "jit/include/" header
    if (header ~ /^tenon_server/) return "server/include/" header
    if (header ~ /^tenon[._\/]/) return "runtime/include/" header
    if ($0 !~ /"/) return ""
    path = FILENAME
    sub(/[^\/]*$/, header, path)
    while (sub(/[^\/.]+\/\.\.\//, "", path)) {}
    return path
}

FILENAME == ARGV[1] && $1 == "group" {
    group = $2
    for (i = 3; i <= NF; i++) uses[group, $i] = 1
    next
}
FILENAME == ARGV[1] {
    for (i = 1; i <= NF && !/^#/; i++) {
        rank[$i] = ++count
        group_of[$i] = group
    }
    next
}

FILENAME !~ /^(catalog|dsl|compiler|runtime|jit|server|cli)\// { nextfile }
FNR == 1 && !((own = layer_of(FILENAME)) in rank) {
    refuse(own "/ is not listed in " ARGV[1])
    nextfile
}

/^[ \t]*#[ \t]*include/ {
    split($0, parts, /["<>]/)
    if (parts[2] ~ /^pg_query/ && own != "compiler/parse") refuse("only compiler/parse/ may include " parts[2])
    if (parts[2] ~ /^nats\// && own != "runtime/nats/client") refuse("only runtime/nats/client/ may include " parts[2])
    if (!(path = resolve(parts[2]))) next
    used = layer_of(path)
    is_allowed = (used in rank) && (group_of[used] == group_of[own] ? rank[used] <= rank[own] \
                                                                    : (group_of[own], group_of[used]) in uses)
    if (!is_allowed) refuse(own "/ may not include " path)
}

END { exit failed }
