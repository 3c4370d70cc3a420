import com.microsoft.sqlserver.jdbc.SQLServerBulkCopy;
import java.nio.charset.StandardCharsets;
import java.sql.*;
import java.time.*;
import java.time.format.DateTimeFormatter;
import java.util.*;

/**
 * Reaches a server through Microsoft's JDBC driver. "URL print TABLE" prints the rows as the driver decodes them, each
 * value as Base64 and NULL as "-". "URL copy FROM TO" has the driver encode them anew for a bulk copy.
 */
public class JdbcPeer {
  static String clock(LocalTime time, int scale) {
    return time.format(DateTimeFormatter.ofPattern("HH:mm:ss" + (scale > 0 ? "." + "S".repeat(scale) : "")));
  }

  /** In T-SQL's spelling. */
  static String value(ResultSet rows, int column) throws SQLException {
    if (rows.getObject(column) == null) return null;
    String type = rows.getMetaData().getColumnTypeName(column);
    int scale = type.equals("smalldatetime") ? 3 : rows.getMetaData().getScale(column);
    switch (type) {
      case "decimal", "numeric", "money", "smallmoney":
        return rows.getBigDecimal(column).toPlainString();
      case "binary", "varbinary":
        return "0x" + HexFormat.of().withUpperCase().formatHex(rows.getBytes(column));
      case "date":
        return rows.getObject(column, LocalDate.class).toString();
      case "time":
        return clock(rows.getObject(column, LocalTime.class), scale);
      case "datetime", "smalldatetime", "datetime2":
        LocalDateTime local = rows.getObject(column, LocalDateTime.class);
        return local.toLocalDate() + " " + clock(local.toLocalTime(), scale);
      default:
        return rows.getString(column);
    }
  }

  public static void main(String[] args) throws SQLException {
    try (Connection reading = DriverManager.getConnection(args[0]);
        ResultSet rows = reading.createStatement().executeQuery("SELECT * FROM " + args[2])) {
      if (args[1].equals("copy")) {
        try (SQLServerBulkCopy copy = new SQLServerBulkCopy(args[0])) {
          copy.setDestinationTableName(args[3]);
          copy.writeToServer(rows);
        }
        return;
      }
      while (rows.next()) {
        StringJoiner line = new StringJoiner(",");
        for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
          String value = value(rows, column);
          line.add(value == null ? "-" : Base64.getEncoder().encodeToString(value.getBytes(StandardCharsets.UTF_8)));
        }
        System.out.println(line);
      }
    }
  }
}
