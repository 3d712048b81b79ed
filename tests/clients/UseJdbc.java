import java.math.BigDecimal;
import java.sql.*;
import java.time.*;
import java.util.*;

/** Works through JDBC, which turns to named statements and binary forms after five runs. */
public class UseJdbc {
    static Connection connection;

    static void show(ResultSet rows) throws SQLException {
        while (rows.next()) {
            List<Object> values = new ArrayList<>();
            for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) values.add(rows.getObject(i));
            System.out.println(values);
        }
    }

    static void batches() throws SQLException {
        PreparedStatement insert = connection.prepareStatement(
                "insert into item (name, price, made, token, sizes) values (?, ?, ?, ?, ?)",
                new String[] {"id"});
        for (int n = 0; n < 1000; n++) {
            insert.setString(1, "n" + n);
            insert.setBigDecimal(2, BigDecimal.valueOf(n, 2));
            insert.setObject(3, OffsetDateTime.of(2024, 2, 29, 1, 2, 3, 0, ZoneOffset.ofHours(2)));
            insert.setObject(4, new UUID(0, n));
            insert.setObject(5, new int[] {n, 1});
            insert.addBatch();
        }
        System.out.println(Arrays.stream(insert.executeBatch()).sum());
        ResultSet keys = insert.getGeneratedKeys();
        System.out.println(keys.next() ? keys.getInt(1) : 0);
    }

    static void statementsOutlastDdl() throws SQLException {
        PreparedStatement find = connection.prepareStatement("select * from item where id = ?");
        for (int id = 1; id < 10; id++) {
            if (id == 8) connection.createStatement().execute("alter table item add note text");
            find.setInt(1, id);
            show(find.executeQuery());
        }
    }

    static void updatableResults() throws SQLException {
        ResultSet rows = connection
                .createStatement(ResultSet.TYPE_SCROLL_INSENSITIVE, ResultSet.CONCUR_UPDATABLE)
                .executeQuery("select id, name, price from item where id = 1");
        ResultSetMetaData about = rows.getMetaData();
        for (int i = 1; i <= about.getColumnCount(); i++)
            System.out.println(List.of(about.getTableName(i), about.getColumnTypeName(i),
                    about.getPrecision(i), about.isNullable(i), about.isAutoIncrement(i)));
        rows.next();
        rows.updateString("name", "changed");
        rows.updateRow();
        show(connection.createStatement().executeQuery("select name from item where id = 1"));
    }

    static void transactions() throws SQLException {
        connection.setAutoCommit(false);
        Statement statement = connection.createStatement();
        Savepoint point = connection.setSavepoint();
        try {
            statement.execute("update item set name = null");
        } catch (SQLException error) {
            System.out.println(error.getSQLState());
            connection.rollback(point);
        }
        statement.setFetchSize(30);
        ResultSet rows = statement.executeQuery("select id from item order by id");
        long sum = 0;
        while (rows.next()) sum += rows.getInt(1);
        System.out.println(sum);
        connection.commit();
    }

    static void functions() throws SQLException {
        connection.createStatement().execute("create function twice(n int) returns int return 2 * n");
        CallableStatement call = connection.prepareCall("{? = call twice(?)}");
        call.registerOutParameter(1, Types.INTEGER);
        call.setInt(2, 21);
        call.execute();
        System.out.println(call.getInt(1));
        connection.createStatement().execute("create procedure halve(n int, out half int) "
                + "language plpgsql as 'begin half := n / 2; end'");
        call = connection.prepareCall("call halve(?, ?)");
        call.setInt(1, 42);
        call.registerOutParameter(2, Types.INTEGER);
        call.execute();
        System.out.println(call.getInt(2));
    }

    public static void main(String[] arguments) throws SQLException {
        Map<String, String> env = System.getenv();
        connection = DriverManager.getConnection(
                "jdbc:postgresql://" + env.get("PGHOST") + ":" + env.get("PGPORT") + "/" + env.get("PGDATABASE"),
                env.get("PGUSER"), env.get("PGPASSWORD"));
        connection.createStatement().execute("create table item (id serial primary key, name varchar(9) not null, "
                + "price numeric(6, 2), made timestamptz, token uuid, sizes int[])");
        batches();
        statementsOutlastDdl();
        updatableResults();
        transactions();
        functions();
    }
}
