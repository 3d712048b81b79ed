# Writes a C table of what amalgamated headers export: all that the first file declares with
# TENON_API or TENON_INLINE, and what only the inline bodies in the second call. Since only addresses
# are taken, each is declared here without its type.
/^TENON_API/ || (/^TENON_INLINE/ && FILENAME == ARGV[1]) {
    name = $0
    while (name !~ /[(;[]/ && (getline more) > 0) name = name " " more
    sub(/ *[(;[].*/, "", name)
    sub(/.*[ *]/, "", name)
    if (seen[name]++) next
    print "void " name "(void);"
    table = table "    {\"" name "\", (const void *)" name "},\n"
}
END { print "const jit_symbol jit_runtime_symbols[] = {\n" table "    {0, 0},\n};" }
