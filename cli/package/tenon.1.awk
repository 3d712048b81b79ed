# Writes the manual page. It follows read_help.awk, and takes `-v version=`.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    gsub(/`/, "\\(ga", text)
    gsub(/…/, "...", text)
    return "\\&" text
}

function entry(term, meaning) {
    print ".TP\n\\fB" roff(term) "\\fR\n" roff(meaning)
}

function write_command(c,    o) {
    print ".SS " name[c] "\n\\fB" roff(usage[c]) "\\fR\n.PP\n" roff(summary[c])
    for (o = 1; o <= options[c]; o++)
        entry(flag[c, o] (value[c, o] ? " " value[c, o] : ""), help[c, o])
    print ".PP\nExample:\n.RS\n.EX\n" roff(example[c]) ".EE\n.RE"
}

BEGIN {
    print ".TH TENON 1 \"\" \"Tenon " version "\" \"User Commands\"\n.nh\n.ad l"
    print ".SH NAME\ntenon \\- compile a schema and its transactions into C, and run or serve them"
    print ".SH SYNOPSIS\n.B tenon\n.I COMMAND FILES\n.RI [ OPTIONS ]\n.br"
    print ".B tenon\n.RI [ COMMAND ]\n.B \\-\\-help\n.br\n.B tenon \\-\\-version"
    print ".SH DESCRIPTION\nTenon is a transaction engine that keeps its data in memory."
    print "An application links it, or connects to it as to PostgreSQL."
    print "FILES declare tables, views, assertions and procedures in Lua and SQL."
    print "Where they are optional, a command without them uses the schema that its database stores."
    print "Each write is compiled to one pipeline of C, which also keeps every index, constraint"
    print "and view that depends on it.\n.SH COMMANDS"
    for (c = 1; c <= commands; c++) write_command(c)
    print ".SH ENVIRONMENT"
    entry("TENON_PASSWORD", "For serve and follow: the password of the role tenon.")
    entry("TZDIR", "The folder of time zones; by default /usr/share/zoneinfo.")
    entry("TMPDIR", "Where a server without --db keeps the rows of large cursors and copies.")
    entry("TENON_CLANG", "The clang that the LLVM tier runs.")
    entry("XDG_CACHE_HOME", "Holds tenon/, the cache of optimised code; by default ~/.cache.")
    entry("TENON_HISTORY", "The file of the prompt's history; by default ~/.tenon_history.")
    entry("NATS_USER, NATS_PASSWORD, NATS_TOKEN", \
          "For publish and follow. NATS_PASSWORD_FILE and NATS_TOKEN_FILE name files that hold them.")
    print ".SH EXIT STATUS\n0 when done, 1 when the work failed, and 2 for bad usage."
    print ".SH SEE ALSO\nThe manual, which starts at share/doc/tenon/docs/README.md under the prefix of the installation."
}
