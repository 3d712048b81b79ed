# Writes a C table of what amalgamated headers export: all that the first file declares with
# TENON_API or TENON_INLINE, and what only the inline bodies in the second call. Since only addresses
# are taken, each is declared here without its type.
function list(name) {
    if (seen[name]++) return
    print "void " name "(void);"
    table = table "    {\"" name "\", (const void *)" name "},\n"
}
# A row of TENON_FUNCTIONS.
/^ *X\("/ && match($0, /, tenon_[a-z0-9_]*/) { list(substr($0, RSTART + 2, RLENGTH - 2)) }
/^TENON_API/ || (/^TENON_INLINE/ && FILENAME == ARGV[1]) {
    name = $0
    while (name !~ /[(;[]/ && (getline more) > 0) name = name " " more
    sub(/ *[(;[].*/, "", name)
    sub(/.*[ *]/, "", name)
    list(name)
}
END { print "const jit_symbol jit_runtime_symbols[] = {\n" table "    {0, 0},\n};" }
