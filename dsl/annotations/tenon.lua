---@meta
-- Tenon's DSL, for the Lua language server. Nothing runs this file.

---@alias tenon.SQL string

---@alias tenon.Action
---| "no action" # the default: refuse, once the statement has ended
---| "restrict"
---| "cascade"
---| "set null"
---| "set default"

---@alias tenon.Isolation
---| "read uncommitted"
---| "read committed"
---| "repeatable read"
---| "snapshot" # the default
---| "serializable"

-- Columns

---@class tenon.KeyOptions
---@field name? string
---@field columns? string[] The parent's columns; by default its primary key.
---@field on_delete? tenon.Action
---@field on_delete_columns? string[] The only columns that `set null` or `set default` sets.
---@field on_update? tenon.Action
---@field match? "simple"|"full" With `full`, the key's columns must be all null or none.
---@field deferred? boolean Check at commit, and not after each statement.
---@field deferrable? boolean Let `set constraints` choose when it is checked.
---@field once_enabled? "immediate"|"deferrable" Its timing before `disable trigger all` deferred it.
---@field index? boolean With `false` the child gets no index, and changing a parent's key scans it.
---@field valid? boolean With `false`, only rows that are written later must have a parent.
---@field comment? string

---@class tenon.IndexOptions
---@field name? string
---@field where? tenon.SQL Index only the rows for which this holds.
---@field nulls_distinct? boolean With `false`, a unique key takes a null only once.
---@field deferred? boolean Check a unique key at commit, and not after each statement.
---@field deferrable? boolean Let `set constraints` choose when it is checked.
---@field constraint? boolean With `false`, SQL sees a unique key as an index and not a constraint.
---@field using? string PostgreSQL's method. An index such as "gin" exists only by name.
---@field built? boolean With `false`, an index that is not unique exists only by name.
---@field classes? string[] Each part's operator class, which is only recorded.
---@field nulls? string[] "first", "last" or "" for each part, which is only recorded.
---@field include? string[] Columns that are only recorded.
---@field comment? string

---@class tenon.Counting
---@field comment? string
---@field start? integer The first value; by default `min`, or `max` when counting down.
---@field increment? integer By default 1. It may be negative.
---@field min? integer
---@field max? integer
---@field cycle? boolean Start again at the other end when the values run out.

---@class tenon.IdentityOptions: tenon.Counting
---@field always? boolean Refuse a given value, unless the insert says `overriding system value`.
---@field name? string Of its sequence; by default `TABLE_COLUMN_seq`.

---A table's column, or a procedure's parameter. Each method returns a new one.
---@class tenon.Column
local Column = {}

---Makes this one column the primary key, and not null.
---@param options? tenon.IndexOptions
---@return tenon.Column
function Column:primary_key(options) end

---Refuses null.
---@return tenon.Column
function Column:not_null() end

---Makes it an array of its type, in one dimension.
---@return tenon.Column
function Column:array() end

---Lets a parameter be null.
---@return tenon.Column
function Column:nullable() end

---Refuses a value that another row has.
---@param options? tenon.IndexOptions
---@return tenon.Column
function Column:unique(options) end

---Numbers new rows.
---@param options? tenon.IdentityOptions
---@return tenon.Column
function Column:identity(options) end

---Computes the column from the others of its row, whenever those are written.
---@param expression tenon.SQL
---@return tenon.Column
function Column:generated(expression) end

---The value of a column that an insert leaves out. Text needs SQL's quotes: `"'north'"`.
---@param value tenon.SQL|number|boolean
---@return tenon.Column
function Column:default(value) end

---Refuses a row for which the condition is false.
---@param condition tenon.SQL
---@return tenon.Column
function Column:check(condition) end

---A foreign key of this one column.
---@param parent string
---@param options? tenon.KeyOptions
---@return tenon.Column
function Column:references(parent, options) end

---The column's earlier name, so that `tenon migrate` keeps its values.
---@param name string
---@return tenon.Column
function Column:renamed_from(name) end

---Its value in each existing row, from that row's old columns, if a migration adds or retypes it.
---@param expression tenon.SQL
---@return tenon.Column
function Column:fill(expression) end

---What SQL's `comment on` sets.
---@param text string
---@return tenon.Column
function Column:comment(text) end

---Puts each change of this text on the change feed, for a full-text index.
---@return tenon.Column
function Column:fulltext() end

---@alias tenon.Type fun(name: string): tenon.Column

---True or false.
---@param name string
---@return tenon.Column
function boolean(name) end

---An integer of 16 bits.
---@param name string
---@return tenon.Column
function smallint(name) end

---An integer of 32 bits.
---@param name string
---@return tenon.Column
function integer(name) end

---An integer of 64 bits.
---@param name string
---@return tenon.Column
function bigint(name) end

---A float of 32 bits.
---@param name string
---@return tenon.Column
function real(name) end

---A float of 64 bits.
---@param name string
---@return tenon.Column
function double(name) end

---UTF-8 of any length, compared by bytes.
---@param name string
---@return tenon.Column
function text(name) end

---Bytes.
---@param name string
---@return tenon.Column
function blob(name) end

---An exact number of any size and scale, or of the given ones.
---@param name string
---@return tenon.Column
---@overload fun(precision: integer, scale?: integer): fun(name: string): tenon.Column
function numeric(name) end

---A day.
---@param name string
---@return tenon.Column
function date(name) end

---A time of day, in microseconds.
---@param name string
---@return tenon.Column
---@overload fun(digits: integer): fun(name: string): tenon.Column
function time(name) end

---A day and a time, in microseconds, without a zone.
---@param name string
---@return tenon.Column
---@overload fun(digits: integer): fun(name: string): tenon.Column
function timestamp(name) end

---An instant, in microseconds, stored as UTC.
---@param name string
---@return tenon.Column
---@overload fun(digits: integer): fun(name: string): tenon.Column
function timestamptz(name) end

---Months, days and microseconds.
---@param name string
---@return tenon.Column
---@overload fun(digits: integer, last_field?: string): fun(name: string): tenon.Column
function interval(name) end

---A UUID.
---@param name string
---@return tenon.Column
function uuid(name) end

---An IPv4 or IPv6 address, with the length of its network prefix.
---@param name string
---@return tenon.Column
function inet(name) end

---An IPv4 or IPv6 network.
---@param name string
---@return tenon.Column
function cidr(name) end

---A MAC address of six bytes.
---@param name string
---@return tenon.Column
function macaddr(name) end

---A time of day, with its offset from UTC.
---@param name string
---@return tenon.Column
function timetz(name) end

---JSON, kept as it was written. It cannot be compared.
---@param name string
---@return tenon.Column
function json(name) end

---JSON in a parsed form, which can be searched, compared and indexed.
---@param name string
---@return tenon.Column
function jsonb(name) end

---Text that keeps its case, but compares without regard to it.
---@param name string
---@return tenon.Column
function citext(name) end

---One of the labels of an enum: `enum_of "state" "column"`.
---@param type string
---@return tenon.Type
function enum_of(type) end

---A value of a type from PostgreSQL's catalogs: `system_type "oid" "column"`.
---@param type "oid"|"name"|'"char"'
---@return tenon.Type
function system_type(type) end

---A value of a domain: `domain_of "email" "column"`.
---@param type string
---@return tenon.Type
function domain_of(type) end

---Declares a schema. What is in it has a name such as `"audit.log"`: `schema "audit"`.
---@param name string
---@return fun(options: { comment: string? })
function schema(name) end

---Declares a type whose values are labels, which sort as listed: `enum "state" { "new", "paid" }`.
---@param name string
---@return fun(labels: { [integer]: string, comment: string? })
function enum(name) end

---Declares a type with constraints: `domain "price" { integer "value" :check "value > 0" }`.
---@param name string
---@return fun(body: table)
function domain(name) end

---A number that grows whenever its row is written.
---@param name string
---@return tenon.Column
function rowversion(name) end

---An exact number: `decimal(12, 2) "amount"`.
---@param precision integer Its digits, at most 38.
---@param scale? integer Those after the point.
---@return tenon.Type
function decimal(precision, scale) end

---Text of at most `length` characters.
---@param length integer
---@return tenon.Type
---@overload fun(name: string): tenon.Column
function varchar(length) end

---Text that is padded with spaces to `length` characters.
---@param length integer
---@return tenon.Type
---@overload fun(name: string): tenon.Column
function char(length) end

-- Tables and views

---@class tenon.Constraint

---Column names or SQL expressions, each perhaps followed by ` desc`.
---@class tenon.Key: tenon.IndexOptions
---@field [integer] string

---@class tenon.ForeignKey: tenon.KeyOptions
---@field [integer] string The child's columns.
---@field references string The parent table.

---The columns that identify a row.
---@param key tenon.Key
---@return tenon.Constraint
function primary_key(key) end

---Columns whose values no two rows share.
---@param key tenon.Key
---@return tenon.Constraint
function unique(key) end

---An index, for finding rows and for reading them in order.
---@param key tenon.Key
---@return tenon.Constraint
function index(key) end

---A condition over the row.
---@param condition tenon.SQL|{ [1]: tenon.SQL, name: string?, valid: boolean?, comment: string? }
---@return tenon.Constraint
function check(condition) end

---A foreign key of any number of columns.
---@param key tenon.ForeignKey
---@return tenon.Constraint
function foreign_key(key) end

---@alias tenon.Event "insert"|"update"|"delete"|"truncate"

---@class tenon.Trigger
---@field before? tenon.Event|tenon.Event[]
---@field after? tenon.Event|tenon.Event[]
---@field instead_of? tenon.Event|tenon.Event[] Only for a view that is not stored.
---@field execute string The name of a function that returns `trigger`.
---@field arguments? string[]
---@field for_each? "row"|"statement" By default it fires for each row.
---@field columns? string[] An update fires it only if it names one of these.
---@field when? tenon.SQL A condition over `old` and `new`.
---@field old_table? string The name of a transition table.
---@field new_table? string The name of a transition table.
---@field constraint? boolean
---@field deferred? boolean Fire at commit, and not after each statement.
---@field deferrable? boolean Let `set constraints` choose when it fires.
---@field enabled? "origin"|"replica"|"always"|"never"
---@field comment? string

---A trigger of a table or a view: `trigger "name" { ... }`.
---@param name string
---@return fun(trigger: tenon.Trigger): tenon.Constraint
function trigger(name) end

---@alias tenon.TableItem tenon.Column|tenon.Constraint|tenon.TableItem[]

---@class tenon.TableBody
---@field [integer] tenon.TableItem
---@field renamed_from? string its earlier name, so that `tenon migrate` keeps its rows
---@field composite_type? boolean Makes it a composite type, which has columns and no rows.
---@field refresh? tenon.SQL Makes it a materialized view that only `refresh` fills, from this query.
---@field populated? boolean With `false`, such a view cannot be read until it is refreshed.
---@field comment? string
---@field postgresql_rules? boolean

---Declares a table: `table "name" { ... }`. It is still Lua's library too.
---@class tablelib
---@overload fun(name: string): fun(items: tenon.TableBody)
table = {}

---@class tenon.ViewBody
---@field [integer] tenon.SQL|tenon.Constraint
---@field stored? boolean If false, each query that reads the view computes it.
---@field check_option? "local"|"cascaded" A row that is written through the view must be one of its rows.
---@field security_invoker? boolean The view uses the rights of whoever uses it, and not its owner's.
---@field comment? string
---@field column_comments? table<string, string>
---@field postgresql_rules? boolean

---Declares a view, which is stored and kept up to date: `view "name" "SQL"`.
---@param name string
---@return fun(query: tenon.SQL|tenon.ViewBody)
function view(name) end

---Declares a query that must be empty whenever a transaction commits.
---@param name string
---@return fun(query: tenon.SQL|tenon.ViewBody)
function assertion(name) end

---Declares a function or a procedure of SQL as `tenon schema` prints it. By hand, use `sql`.
---@param name string
---@return fun(definition: table)
function routine(name) end

---Declares a role or privileges in a stored catalog. No file may use it: roles are made in SQL.
---@param key string
---@return fun(definition: table)
function access(key) end

---@class tenon.SequenceOptions: tenon.Counting
---@field type? "smallint"|"integer"|"bigint" It sets the default bounds.
---@field owned_by? [string, string] A table and a column, which counts it as its identity.
---@field renamed_from? string Its earlier name, so that `tenon migrate` keeps its place.

---Declares a counter for `nextval`: `sequence "name"` or `sequence "name" { start = 1000 }`.
---@param name string
---@return fun(options: tenon.SequenceOptions)
function sequence(name) end

---Declares what these statements of DDL do: `sql "create sequence ticket"`.
---@param statements tenon.SQL
function sql(statements) end

-- Procedures

---@class tenon.Command

---@alias tenon.Step tenon.SQL|tenon.Command|tenon.Step[]

---@class tenon.Parameters

---@class tenon.Procedure
---@field [integer] tenon.Parameters|tenon.Step
---@field doc? string For the generated header; by default the comments above the declaration.
---@field isolation? tenon.Isolation
---@field read_only? boolean
---@field postgresql_rules? boolean

---@class tenon.Branch: tenon.Command
local Branch = {}

---The steps for when the condition does not hold.
---@param steps tenon.Step[]
---@return tenon.Command
function Branch:otherwise(steps) end

---Declares a procedure: `procedure "name" { ... }`.
---@param name string
---@return fun(body: tenon.Procedure)
function procedure(name) end

---The procedure's parameters, which SQL reads as `:name`.
---@param parameters tenon.Column[]
---@return tenon.Parameters
function params(parameters) end

---A parameter that reads as a table, with `ordinal` counting from 1.
---@param name string
---@return fun(columns: tenon.Column[]): tenon.Column
function rows(name) end

---Binds each column of at most one row as `:name`; null if there is none.
---@param query tenon.SQL
---@return tenon.Command
function let(query) end

---Runs the steps for each row, with its columns bound.
---@param query tenon.SQL
---@return fun(steps: tenon.Step[]): tenon.Command
function each(query) end

---Runs the steps if the condition holds.
---@param condition tenon.SQL
---@return fun(steps: tenon.Step[]): tenon.Branch
function when(condition) end

---A message, and then an SQL expression for each `%` in it. `%%` is a percent sign.
---@class tenon.Failure
---@field [integer] string
---@field sqlstate? string Five digits or capitals, in place of `P0001`.

---Undoes the call with `raise_exception`: `fail "text"` or `fail { "only % left", ":stock" }`.
---@param message string|tenon.Failure
---@return tenon.Command
function fail(message) end

---Returns these rows and ends the call.
---@param query tenon.SQL
---@return tenon.Command
function result(query) end

-- Workloads

---@class tenon.Run
---@field unique fun(): integer A positive number that no other call in this run gets.
---@field random fun(least: integer, most: integer): integer
---@field thread integer Counts from 1.
---@field threads integer

---@class tenon.Call
---@field call string The procedure.
---@field weight? number
---@field args? fun(run: tenon.Run): table<string, any>

---@class tenon.WorkloadPart

---Declares what `tenon run` runs: `workload "name" { setup { ... }, mix { ... } }`.
---@param name string
---@return fun(parts: tenon.WorkloadPart[])
function workload(name) end

---Statements that run once, before the mix.
---@param statements tenon.SQL[]
---@return tenon.WorkloadPart
function setup(statements) end

---The calls to pick from, by weight.
---@param calls tenon.Call[]
---@return tenon.WorkloadPart
function mix(calls) end

-- Other files

---Runs another DSL file once, and returns what it returns. The path is relative to this file.
---@param path string
---@return any
function include(path) end

---Lets SQL call the functions in a C file. The path is relative to this file.
---@param path string|{ source: string }
function functions(path) end
