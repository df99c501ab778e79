package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;

import com.google.protobuf.UnsafeByteOperations;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.IntegerCode;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.FlagType;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.StatisticArgument;
import dev.skiff.v1.StatisticRequest;
import dev.skiff.v1.StatisticSums;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The messages of statistics.proto. A statistic's arguments are the components of its record. */
public final class StatisticMessages {
  private static final String WRONG_NUMBER = "a statistic has the wrong number of arguments";

  private StatisticMessages() {}

  public static StatisticRequest toProto(Statistic statistic) {
    return toProto(statistic.name(), statistic);
  }

  /** The request for a statistic of any kind, which is a record. */
  static StatisticRequest toProto(String name, Object statistic) {
    StatisticRequest.Builder request = StatisticRequest.newBuilder().setName(name);
    writeComponents(statistic, request);
    return request.build();
  }

  private static void writeComponents(Object whole, StatisticRequest.Builder request) {
    try {
      for (RecordComponent component : whole.getClass().getRecordComponents()) {
        var accessor = component.getAccessor();
        accessor.setAccessible(true);
        if (component.getType().isRecord()) {
          writeComponents(accessor.invoke(whole), request);
        } else {
          write(accessor.invoke(whole), request.addArgumentsBuilder());
        }
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("cannot read the arguments of " + request.getName(), e);
    }
  }

  private static void write(Object value, StatisticArgument.Builder argument) {
    if (value instanceof double[] numbers) {
      argument.setNumbers(Packing.pack(numbers));
    } else if (value instanceof float[] numbers) {
      argument.setShortNumbers(Packing.packShort(numbers));
    } else if (value instanceof long[] integers) {
      Arrays.stream(integers).forEach(argument::addIntegers);
    } else if (value instanceof int[] numbers) {
      write(Arrays.stream(numbers).asDoubleStream().toArray(), argument);
    } else if (value instanceof Boolean yes) {
      write(new double[] {yes ? 1 : 0}, argument);
    } else if (value instanceof Number number) {
      write(new double[] {number.doubleValue()}, argument);
    } else {
      argument.addAllTexts(FlagType.words(value));
    }
  }

  /**
   * The statistic that a request names among the known ones. One that is not is a {@link
   * BadInputException}.
   */
  public static <T> T fromProto(StatisticRequest request, Map<String, Class<? extends T>> known) {
    Class<? extends T> type = known.get(request.getName());
    if (type == null) {
      throw new BadInputException(
          "this worker does not know the statistic %s; upgrade it"
              .formatted(Spelling.quote(Uploads.printable(request.getName()))));
    }
    Iterator<StatisticArgument> arguments = request.getArgumentsList().iterator();
    T statistic = readComponents(arguments, type);
    require(!arguments.hasNext(), WRONG_NUMBER);
    return statistic;
  }

  private static <T> T readComponents(Iterator<StatisticArgument> arguments, Class<T> type) {
    Class<?>[] types =
        Stream.of(type.getRecordComponents())
            .map(RecordComponent::getType)
            .toArray(Class<?>[]::new);
    Object[] values = new Object[types.length];
    for (int i = 0; i < types.length; i++) {
      require(arguments.hasNext(), WRONG_NUMBER);
      values[i] =
          types[i].isRecord()
              ? readComponents(arguments, types[i])
              : read(arguments.next(), types[i]);
    }
    try {
      var constructor = type.getDeclaredConstructor(types);
      constructor.setAccessible(true);
      return constructor.newInstance(values);
    } catch (ReflectiveOperationException e) {
      throw new MalformedException("a statistic's arguments are not valid");
    }
  }

  private static Object read(StatisticArgument argument, Class<?> type) {
    if (type == List.class || type == String.class) {
      List<String> texts =
          Checks.texts(argument.getTextsList(), DataLimits.COLUMNS, "texts of an argument");
      require(type == List.class || texts.size() == 1, "a statistic's argument is not one text");
      return type == List.class ? texts : texts.get(0);
    }
    if (type.isEnum()) {
      Object name = read(argument, String.class);
      return Stream.of(type.getEnumConstants())
          .filter(constant -> constant.toString().equals(name))
          .findFirst()
          .orElseThrow(() -> new MalformedException("a statistic's argument is not known"));
    }
    if (type == float[].class) {
      return Packing.unpackShort(argument.getShortNumbers());
    }
    if (type == long[].class) {
      return IntStream.range(0, argument.getIntegersCount())
          .mapToLong(argument::getIntegers)
          .toArray();
    }
    if (type == int[].class) {
      return Arrays.stream(Packing.unpack(argument.getNumbers())).mapToInt(n -> (int) n).toArray();
    }
    if (type == double[].class) {
      return Packing.unpack(argument.getNumbers());
    }
    double number = Packing.unpack(argument.getNumbers(), 1)[0];
    if (type == int.class) {
      return (int) number;
    }
    if (type == long.class) {
      return (long) number;
    }
    return type == boolean.class ? number != 0 : number;
  }

  /** A site's sums, which must be finite. */
  public static StatisticSums toProto(Sums sums) {
    StatisticSums.Builder message =
        StatisticSums.newBuilder().setNumbers(Packing.pack(sums.values(sums.layout().numbers())));
    Arrays.stream(sums.values(sums.layout().counts()))
        .forEach(count -> message.addCounts(Math.round(count)));
    double[] rounded = sums.values(sums.layout().rounded());
    if (rounded.length > 0) {
      BadInputException.check(
          IntegerCode.holds(rounded),
          "the site's sums are too large for their rounding; check the data for extreme values");
      message.setRounded(UnsafeByteOperations.unsafeWrap(IntegerCode.encode(rounded)));
    }
    return message.build();
  }

  /** Adds a site's sums to a total; a {@link MalformedException} if they do not have its layout. */
  public static void addTo(Sums total, StatisticSums site) {
    Layout counts = total.layout().counts();
    Layout numbers = total.layout().numbers();
    require(site.getCountsCount() == counts.length(), "a statistic has the wrong number of counts");
    total.add(
        counts,
        site.getCountsList().stream()
            .mapToDouble(count -> (double) Checks.within(count, 0, Checks.MOST_ROWS, "a count"))
            .toArray());
    total.add(numbers, Packing.unpack(site.getNumbers(), numbers.length()));
    Layout rounded = total.layout().rounded();
    if (rounded.length() > 0) {
      total.add(rounded, IntegerCode.decode(site.getRounded().toByteArray(), rounded.length()));
    }
  }
}
