package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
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
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The messages of statistics.proto. A statistic's arguments are the components of its record. */
public final class StatisticMessages {
  private StatisticMessages() {}

  public static StatisticRequest toProto(Statistic statistic) {
    StatisticRequest.Builder request = StatisticRequest.newBuilder().setName(statistic.name());
    try {
      for (RecordComponent component : statistic.getClass().getRecordComponents()) {
        var accessor = component.getAccessor();
        accessor.setAccessible(true);
        write(accessor.invoke(statistic), request.addArgumentsBuilder());
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("cannot read the arguments of " + statistic.name(), e);
    }
    return request.build();
  }

  private static void write(Object value, StatisticArgument.Builder argument) {
    if (value instanceof double[] numbers) {
      argument.setNumbers(Packing.pack(numbers));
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
  public static Statistic fromProto(
      StatisticRequest request, Map<String, Class<? extends Statistic>> known) {
    Class<? extends Statistic> type = known.get(request.getName());
    if (type == null) {
      throw new BadInputException(
          "this worker does not know the statistic %s; upgrade it"
              .formatted(Spelling.quote(Uploads.printable(request.getName()))));
    }
    Class<?>[] types =
        Stream.of(type.getRecordComponents())
            .map(RecordComponent::getType)
            .toArray(Class<?>[]::new);
    require(
        request.getArgumentsCount() == types.length,
        "a statistic has the wrong number of arguments");
    Object[] arguments = new Object[types.length];
    Arrays.setAll(arguments, i -> read(request.getArguments(i), types[i]));
    try {
      var constructor = type.getDeclaredConstructor(types);
      constructor.setAccessible(true);
      return constructor.newInstance(arguments);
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
  }
}
