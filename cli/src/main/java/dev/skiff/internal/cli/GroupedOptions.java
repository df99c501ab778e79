package dev.skiff.internal.cli;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toList;

import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.plan.JobFlag;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Field;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Stream;
import picocli.CommandLine.Help;
import picocli.CommandLine.IHelpSectionRenderer;
import picocli.CommandLine.Model.OptionSpec;

/** Lists a command's options in its help under the headings of their purposes. */
final class GroupedOptions implements IHelpSectionRenderer {
  /** A list that fits one screen needs no headings. */
  private static final int MOST_UNGROUPED = 12;

  @Override
  public String render(Help help) {
    List<OptionSpec> shown =
        help.commandSpec().options().stream().filter(option -> !option.hidden()).toList();
    if (shown.size() <= MOST_UNGROUPED) {
      return help.optionList();
    }
    return shown.stream()
        .collect(groupingBy(GroupedOptions::purpose, TreeMap::new, toList()))
        .entrySet()
        .stream()
        .map(
            group ->
                group.getKey().heading
                    + ":"
                    + System.lineSeparator()
                    + help.optionListExcludingGroups(group.getValue()))
        .collect(joining(System.lineSeparator()));
  }

  /** An option that says nothing else is among the most used. */
  private static FlagPurpose purpose(OptionSpec option) {
    if (option.userObject() instanceof JobFlag<?> flag) {
      return flag.purpose;
    }
    return Stream.of(option.userObject())
        .flatMap(
            declared ->
                declared instanceof Field field
                    ? Stream.of(field, field.getDeclaringClass())
                    : Stream.<AnnotatedElement>empty())
        .flatMap(element -> Stream.ofNullable(element.getAnnotation(ListedUnder.class)))
        .map(ListedUnder::value)
        .findFirst()
        .orElse(FlagPurpose.COMMON);
  }
}
