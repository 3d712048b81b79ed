import java.sql.*;
import java.util.*;

/** Prints what JDBC's DatabaseMetaData says of the database that the PG* variables name. */
public class Metadata {
    static void show(String title, ResultSet rows, String... skipped) throws SQLException {
        List<String> lines = new ArrayList<>();
        ResultSetMetaData columns = rows.getMetaData();

        while (rows.next()) {
            StringBuilder line = new StringBuilder();

            for (int i = 1; i <= columns.getColumnCount(); i++)
                if (!List.of(skipped).contains(columns.getColumnLabel(i).toUpperCase()))
                    line.append(' ').append(rows.getString(i));
            lines.add(line.toString());
        }
        Collections.sort(lines);
        System.out.println(title);
        lines.forEach(System.out::println);
    }

    static void showTable(DatabaseMetaData about, String schema, String table) throws SQLException {
        show("columns", about.getColumns(null, schema, table, "%"));
        show("primary key", about.getPrimaryKeys(null, schema, table));
        show("imported keys", about.getImportedKeys(null, schema, table));
        show("exported keys", about.getExportedKeys(null, schema, table));
        show("indexes", about.getIndexInfo(null, schema, table, false, true), "CARDINALITY", "PAGES");
        show("identifier", about.getBestRowIdentifier(null, schema, table, 0, true));
        show("privileges", about.getTablePrivileges(null, schema, table));
        show("column privileges", about.getColumnPrivileges(null, schema, table, "id"));
    }

    public static void main(String[] arguments) throws SQLException {
        Map<String, String> set = System.getenv();
        String url = "jdbc:postgresql://%s:%s/%s".formatted(set.get("PGHOST"), set.get("PGPORT"), set.get("PGDATABASE"));

        try (Connection connection = DriverManager.getConnection(url, set.get("PGUSER"), set.get("PGPASSWORD"))) {
            DatabaseMetaData about = connection.getMetaData();

            show("schemas", about.getSchemas());
            for (String schema : List.of("public", "sales")) {
                show("tables", about.getTables(null, schema, "%", null));
                show("types", about.getUDTs(null, schema, "%", new int[] {Types.DISTINCT}));
                show("procedures", about.getProcedures(null, schema, "%"));
            }
            show("functions", about.getFunctions(null, "sales", "%"));
            show("parameters", about.getFunctionColumns(null, "sales", "%", "%"));
            showTable(about, "public", "customer");
            showTable(about, "public", "orders");
            showTable(about, "sales", "Deal");
            System.out.println(about.getMaxTableNameLength() + " " + about.getMaxColumnsInIndex());
            System.out.println(about.getSQLKeywords().contains("vacuum"));
            System.out.println(about.getTypeInfo().next() + " " + about.getCatalogs().next());
            show("rows", connection.createStatement().executeQuery("select feel, feelings from customer"));
        }
    }
}
