# Reads the results file, whose fields bench/harness/figure.h lists, for the other scripts here.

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

# Names a main figure, and its peer's if it has one. These have a table of their own.
function show(title, anchor, ours, peers) {
    main_title[++main_count] = title; main_anchor[main_count] = anchor
    main_ours[main_count] = ours; main_peers[main_count] = peers
    is_main[ours] = is_main[peers] = 1
}

BEGIN {
    show("TPC-C-like mix, in memory, on one thread", "tpc-c-like-tpcc-serializable",
         "TPC-C-like: tenon", "TPC-C-like: sqlite")
    show("The same mix on two threads", "two-threads-threads", "TPC-C-like: two threads")
    show("Median latency of its new-order transaction", "latency-latency", "TPC-C-like: the median new order")
    show("The same mix, with every commit synced to disk", "durability-durability",
         "Durable TPC-C-like: tenon-sync", "Durable TPC-C-like: sqlite-wal-full")
    show("The same mix, with `async` durability", "durability-durability", "Durable TPC-C-like: tenon-async")
    show("Recovery: replaying a million of its transactions", "durability-durability",
         "Recovery: replaying 1000000 transactions")
    show("Memory for one TPC-C-like warehouse", "memory-memory",
         "TPC-C-like, loaded: tenon", "TPC-C-like, loaded: sqlite")
    show("Orders that update two views (in SQLite, by application code)", "orders-orders-postgresql",
         "Orders: tenon", "Orders: sqlite-code")
    show("Loading 10 million rows of CSV", "loading-loading",
         "Loading 10 million rows: tenon", "Loading 10 million rows: `.import`")
    show("Median lag of a replica on the same machine", "replicas-replica", "Replica: lag, median")
}
