/*
 * Every option, in the order of --help: its constant, its name, the form of its value (NULL for a
 * switch) and its help. This file has no guard: define CLI_OPTION, and then include it.
 */
CLI_OPTION(OPTION_COMMAND, "-c", "SQL", "the SQL itself")
CLI_OPTION(OPTION_FILE, "-f", "SCRIPT", "a file of SQL; - is standard input")
CLI_OPTION(OPTION_OUTPUT, "-o", "DIR", "where to write; made if it is missing")
CLI_OPTION(OPTION_NAME, "--name", "N",
           "names the generated code (the first file's stem), or the served database (tenon)")
CLI_OPTION(OPTION_DEPFILE, "--depfile", "FILE", "write a rule for make that lists every file read")
CLI_OPTION(OPTION_PROCEDURE, "--procedure", "P", "a declared procedure")
CLI_OPTION(OPTION_FORMAT, "--format", "FORMAT", "the form of the output")
CLI_OPTION(OPTION_NO_FORMULA_GUARD, "--no-formula-guard", NULL,
           "in CSV, put no ' before text that starts with = + - or @")
CLI_OPTION(OPTION_BAIL, "--bail", NULL, "stop at the first statement that fails")
CLI_OPTION(OPTION_PERMUTE, "--permute", NULL, "play every interleaving, and show distinct outcomes")
CLI_OPTION(OPTION_LIMIT, "--limit", "N", "the most interleavings of one timeline (10000)")
CLI_OPTION(OPTION_TRACE, "--trace", NULL, "draw each timeline, with a column for each connection")
CLI_OPTION(OPTION_WORKLOAD, "--workload", "W", "needed if the files declare several")
CLI_OPTION(OPTION_THREADS, "--threads", "N", "each has a connection (1)")
CLI_OPTION(OPTION_SECONDS, "--seconds", "S", "how long to run (5)")
CLI_OPTION(OPTION_SEED, "--seed", "N", "the same seed makes the same calls (1)")
CLI_OPTION(OPTION_LOAD, "--load", "PATH", "first load a TABLE.csv or a folder of them; repeatable")
CLI_OPTION(OPTION_DELIMITER, "--delimiter", "C",
           "between CSV fields: a character, or tab (the header's)")
CLI_OPTION(OPTION_ENCODING, "--encoding", "NAME",
           "of files to read, such as windows-1250 (detected)")
CLI_OPTION(OPTION_DATE_ORDER, "--date-order", "dmy|mdy|ymd",
           "settles a CSV date such as 03/04/2025")
CLI_OPTION(OPTION_DECIMAL_MARK, "--decimal-mark", "point|comma",
           "settles a CSV number such as 1,234")
CLI_OPTION(OPTION_NULL, "--null", "TEXT", "a CSV field that means null, as an empty one does")
CLI_OPTION(OPTION_BLANK_ROWS, "--blank-rows", "skip|null",
           "settles a CSV row whose fields are all empty")
CLI_OPTION(OPTION_SKIP_COLUMN, "--skip-column", "NAME", "a CSV column to ignore; repeatable")
CLI_OPTION(OPTION_SALVAGE, "--salvage", NULL, "copy what is intact of a damaged database")
CLI_OPTION(OPTION_TO, "--to", "TIME", "such as '2026-03-01 14:30+01' or '5 minutes ago'")
CLI_OPTION(OPTION_DRY_RUN, "--dry-run", NULL,
           "show the plan and try it on the data, but change nothing")
CLI_OPTION(OPTION_ALLOW_DATA_LOSS, "--allow-data-loss", NULL,
           "go on even if tables, columns, rows or digits are lost")
CLI_OPTION(OPTION_HOST, "--host", "HOST", "the name or address to listen on (127.0.0.1)")
CLI_OPTION(OPTION_PORT, "--port", "N", "the port to listen on; 0 takes any that is free (5433)")
CLI_OPTION(OPTION_ALLOW_PLAINTEXT, "--allow-plaintext", NULL,
           "admit clients without TLS, even beyond loopback")
CLI_OPTION(OPTION_MAX_CONNECTIONS, "--max-connections", "N", "the most clients at once (2000)")
CLI_OPTION(OPTION_METRICS_PORT, "--metrics-port", "N",
           "where to answer Prometheus; 0 for any free port")
CLI_OPTION(OPTION_LOG_SLOW, "--log-slow", "MS",
           "log statements that take this long (1000); 0 for none")
CLI_OPTION(OPTION_SERVER, "--server", "URL", "the NATS server; several, with commas between")
CLI_OPTION(OPTION_STREAM, "--stream", "NAME", "the JetStream stream")
CLI_OPTION(OPTION_UNTIL, "--until", "POSITION", "stop there; or with end, once it has caught up")
CLI_OPTION(OPTION_PATIENCE, "--patience", "S", "fail once the broker has been away so long (never)")
CLI_OPTION(OPTION_KEEP, "--keep", "MIB", "the most log to keep for the stream (1024)")
CLI_OPTION(OPTION_DROP, "--drop", "NAME", "a cursor that nobody will read again")
CLI_OPTION(OPTION_CREDS, "--creds", "FILE",
           "NATS credentials; or set NATS_USER and NATS_PASSWORD, or NATS_TOKEN")
CLI_OPTION(OPTION_TLS_CA, "--tls-ca", "FILE", "use TLS, and trust these certificates")
CLI_OPTION(OPTION_TLS_CERT, "--tls-cert", "FILE", "use TLS, and show this certificate")
CLI_OPTION(OPTION_TLS_KEY, "--tls-key", "FILE", "that certificate's key")
CLI_OPTION(OPTION_BROKER_CERT, "--broker-cert", "FILE",
           "show the broker this one; --tls-cert is for clients, if serving")
CLI_OPTION(OPTION_BROKER_KEY, "--broker-key", "FILE", "that certificate's key")
CLI_OPTION(OPTION_DB, "--db", "DIR", "the database's directory")
CLI_OPTION(OPTION_DURABILITY, "--durability", "sync|async|off",
           "when a commit is on the disk: as it returns, soon after, or at the end")
CLI_OPTION(OPTION_KEEP_LOG, "--keep-log", "PERIOD",
           "how far back a restore can go, such as 7d; or none")
CLI_OPTION(OPTION_MEMORY_LIMIT, "--memory-limit", "MIB", "the most memory for rows and statements")
CLI_OPTION(OPTION_JIT, "--jit", "auto|tcc|llvm",
           "the compiler; auto moves hot code from tcc to llvm")
CLI_OPTION(OPTION_DETECT, "--detect", "column|row|scan", "what must differ for a snapshot_conflict")
CLI_OPTION(OPTION_ALLOW_C, "--allow-c", NULL,
           "let the schema's C functions run, if the command runs any")
#undef CLI_OPTION
