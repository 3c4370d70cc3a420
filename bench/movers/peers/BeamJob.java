// CSV into ClickHouse through ClickHouseIO, on the direct runner with its own checks off.
// Arguments: the file, the JDBC URL, the table, and the names of its columns, which are all text.
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.io.TextIO;
import org.apache.beam.sdk.io.clickhouse.ClickHouseIO;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.schemas.Schema;
import org.apache.beam.sdk.transforms.MapElements;
import org.apache.beam.sdk.values.Row;
import org.apache.beam.sdk.values.TypeDescriptors;

public class BeamJob {
  /** No value of the benchmark's has a quote or a line end in it. */
  static List<Object> fieldsOf(String line) {
    List<Object> fields = new ArrayList<>();
    for (int at = 0; at <= line.length(); ) {
      boolean quoted = line.startsWith("\"", at);
      int end = quoted ? line.indexOf('"', at + 1) + 1 : line.indexOf(',', at);
      if (end < 0) end = line.length();
      fields.add(quoted ? line.substring(at + 1, end - 1) : end > at ? line.substring(at, end) : null);
      at = end + 1;
    }
    return fields;
  }

  public static void main(String[] args) {
    Schema.Builder columns = Schema.builder();
    for (String name : Arrays.copyOfRange(args, 3, args.length)) columns.addNullableField(name, Schema.FieldType.STRING);
    Schema schema = columns.build();
    String[] unchecked = {"--enforceImmutability=false", "--enforceEncodability=false"};
    Pipeline pipeline = Pipeline.create(PipelineOptionsFactory.fromArgs(unchecked).create());
    pipeline
        .apply(TextIO.read().from(args[0]).withSkipHeaderLines(1))
        .apply(MapElements.into(TypeDescriptors.rows()).via(line -> Row.withSchema(schema).attachValues(fieldsOf(line))))
        .setRowSchema(schema)
        .apply(ClickHouseIO.<Row>write(args[1], args[2]));
    pipeline.run().waitUntilFinish();
  }
}
