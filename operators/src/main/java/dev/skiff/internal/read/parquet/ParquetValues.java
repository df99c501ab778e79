package dev.skiff.internal.read.parquet;

import dev.skiff.internal.table.Column;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.HexFormat;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.column.impl.ColumnReaderImpl;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.StringType;
import org.apache.parquet.format.Type;
import org.apache.parquet.io.api.PrimitiveConverter;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.apache.parquet.schema.Type.Repetition;

/**
 * Copies the values of one column chunk into a column, as the numbers or the text that they mean.
 */
final class ParquetValues implements ParquetReader.ChunkDecoder {
  private enum Meaning {
    DOUBLE,
    FLOAT,
    HALF_FLOAT,
    WHOLE,
    DECIMAL,
    BOOLEAN,
    DATE,
    TIMESTAMP,
    TEXT,
    OPAQUE
  }

  /** A float that is the nearest to a number with so many decimals is taken for that number. */
  private static final double FLOAT_DECIMALS = 1e4;

  /**
   * From this size on a float64 drops digits, so a whole number is passed as text for {@code
   * --keep}.
   */
  static final double EXACT_WHOLES = 1e15;

  /** The Julian day of 1970-01-01, from which the oldest kind of timestamp counts. */
  private static final int EPOCH_JULIAN_DAY = 2_440_588;

  private final SchemaElement element;
  private final LogicalType logical;
  private final Meaning meaning;
  private final boolean unsigned;
  private final int present;
  private final ColumnReader reader;

  /** The faster of the two decoders that can read this chunk. */
  static ParquetReader.ChunkDecoder of(
      ParquetFile file, SchemaElement element, ColumnMetaData chunk) {
    boolean optional = element.getRepetition_type() == FieldRepetitionType.OPTIONAL;
    Meaning meaning = meaning(element);
    boolean plainNumbers =
        meaning == Meaning.DOUBLE
            || meaning == Meaning.FLOAT
            || (meaning == Meaning.WHOLE && !isUnsigned(element));
    return plainNumbers && ParquetNumbers.decodes(chunk, optional)
        ? new ParquetNumbers(new ParquetPages(file, chunk), element.getType(), optional)
        : new ParquetValues(file, element, chunk);
  }

  private ParquetValues(ParquetFile file, SchemaElement element, ColumnMetaData chunk) {
    this.element = element;
    logical = logicalType(element);
    meaning = meaning(element);
    unsigned = isUnsigned(element);
    present = element.getRepetition_type() == FieldRepetitionType.OPTIONAL ? 1 : 0;
    PrimitiveTypeName physical =
        element.getType() == Type.BYTE_ARRAY
            ? PrimitiveTypeName.BINARY
            : PrimitiveTypeName.valueOf(element.getType().name());
    PrimitiveType type =
        new PrimitiveType(
            Repetition.OPTIONAL, physical, element.getType_length(), element.getName());
    reader =
        new ColumnReaderImpl(
            new ColumnDescriptor(new String[] {element.getName()}, type, 0, present),
            new ParquetPages(file, chunk),
            new PrimitiveConverter() {},
            null);
  }

  private static LogicalType logicalType(SchemaElement element) {
    return element.isSetLogicalType()
        ? element.getLogicalType()
        : LogicalType.STRING(new StringType());
  }

  private static boolean isUnsigned(SchemaElement element) {
    LogicalType logical = logicalType(element);
    return String.valueOf(element.getConverted_type()).startsWith("UINT")
        || (logical.isSetINTEGER() && !logical.getINTEGER().isIsSigned());
  }

  private static Meaning meaning(SchemaElement element) {
    LogicalType logical = logicalType(element);
    String converted = String.valueOf(element.getConverted_type());
    if (logical.isSetDECIMAL() || converted.equals("DECIMAL")) {
      return Meaning.DECIMAL;
    }
    if (logical.isSetDATE() || converted.equals("DATE")) {
      return Meaning.DATE;
    }
    if (logical.isSetTIMESTAMP() || logical.isSetTIME() || converted.startsWith("TIME")) {
      return Meaning.TIMESTAMP;
    }
    return switch (element.getType()) {
      case DOUBLE -> Meaning.DOUBLE;
      case FLOAT -> Meaning.FLOAT;
      case INT32, INT64 -> Meaning.WHOLE;
      case BOOLEAN -> Meaning.BOOLEAN;
      case INT96 -> Meaning.TIMESTAMP;
      case BYTE_ARRAY -> Meaning.TEXT;
      case FIXED_LEN_BYTE_ARRAY -> logical.isSetFLOAT16() ? Meaning.HALF_FLOAT : Meaning.OPAQUE;
    };
  }

  @Override
  public void copy(Column column, int firstRow, int rows, int firstLine) {
    for (int i = 0; i < rows; i++) {
      if (reader.getCurrentDefinitionLevel() < present) {
        column.set(firstRow + i, Double.NaN, firstLine + i);
      } else {
        boolean numeric = meaning.compareTo(Meaning.DECIMAL) <= 0;
        double number = numeric ? number() : 0;
        if (numeric && (Math.abs(number) < EXACT_WHOLES || meaning.compareTo(Meaning.WHOLE) < 0)) {
          column.set(firstRow + i, number, firstLine + i);
        } else {
          column.set(firstRow + i, text().strip(), firstLine + i);
        }
      }
      reader.consume();
    }
  }

  private double number() {
    return switch (meaning) {
      case DOUBLE -> reader.getDouble();
      case FLOAT -> widened(reader.getFloat());
      case HALF_FLOAT -> halfFloat(reader.getBinary().get2BytesLittleEndian());
      case WHOLE -> {
        long whole = whole();
        yield unsigned && whole < 0
            ? whole + (element.getType() == Type.INT32 ? 0x1p32 : 0x1p64)
            : (double) whole;
      }
      default -> decimal().doubleValue();
    };
  }

  private BigDecimal decimal() {
    int scale = logical.isSetDECIMAL() ? logical.getDECIMAL().getScale() : element.getScale();
    boolean whole = element.getType() == Type.INT32 || element.getType() == Type.INT64;
    return new BigDecimal(
        whole ? BigInteger.valueOf(whole()) : new BigInteger(reader.getBinary().getBytesUnsafe()),
        scale);
  }

  private long whole() {
    return element.getType() == Type.INT32 ? reader.getInteger() : reader.getLong();
  }

  static double widened(float value) {
    double rounded = Math.rint(value * FLOAT_DECIMALS) / FLOAT_DECIMALS;
    return (float) rounded == value ? rounded : value;
  }

  /** IEEE 754's binary16 has a sign, 5 bits of exponent and 10 of fraction. */
  private static double halfFloat(short bits) {
    int exponent = (bits >> 10) & 0x1F;
    int fraction = bits & 0x3FF;
    double size =
        exponent == 0x1F
            ? (fraction == 0 ? Double.POSITIVE_INFINITY : Double.NaN)
            : Math.scalb((double) (exponent == 0 ? 2 * fraction : 0x400 + fraction), exponent - 25);
    return bits < 0 ? -size : size;
  }

  private String text() {
    return switch (meaning) {
      case WHOLE -> unsigned ? Long.toUnsignedString(whole()) : Long.toString(whole());
      case DECIMAL -> decimal().stripTrailingZeros().toPlainString();
      case BOOLEAN -> Boolean.toString(reader.getBoolean());
      case DATE -> LocalDate.ofEpochDay(reader.getInteger()).toString();
      case TIMESTAMP -> timestamp();
      case TEXT -> reader.getBinary().toStringUsingUTF8();
      default -> HexFormat.of().formatHex(reader.getBinary().getBytesUnsafe());
    };
  }

  private String timestamp() {
    if (element.getType() == Type.INT96) {
      ByteBuffer stored = reader.getBinary().toByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
      long nanos = stored.getLong();
      return Instant.EPOCH
          .plus(Duration.ofDays((long) stored.getInt() - EPOCH_JULIAN_DAY))
          .plusNanos(nanos)
          .toString();
    }
    String unit =
        logical.isSetTIMESTAMP()
            ? logical.getTIMESTAMP().getUnit().getSetField().name()
            : logical.isSetTIME()
                ? logical.getTIME().getUnit().getSetField().name()
                : element.getConverted_type().name().replaceFirst(".*_", "");
    return Instant.EPOCH.plus(whole(), ChronoUnit.valueOf(unit)).toString();
  }
}
