package dev.skiff;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.RowModel;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The rules of {@code docs/contributor/architecture.md}. This module has the whole product on its
 * path.
 */
class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(
              place -> !place.contains("test-classes") && !place.contains("-tests.jar"))
          .importPackages("dev.skiff");

  private static final String COORDINATOR = "dev.skiff.internal.coordinator..";
  private static final String SITE = "dev.skiff.internal.site..";
  private static final String[] SHARED = {
    "..internal.protocol..",
    "..internal.compress..",
    "..internal.mask..",
    "..internal.convergence..",
    "..internal.state.."
  };

  /** The methods whose uploads cannot be summed. Any other package of methods sees only totals. */
  private static final String[] PER_SITE_METHODS = {"..method.oneexchange..", "..method.gossip.."};

  @Test
  void noPackagesFormACycle() {
    slices().matching("dev.(**)").should().beFreeOfCycles().check(PRODUCT);
  }

  /** The generated classes' own nested types, such as their builders, are left out. */
  @Test
  void noTwoClassesShareAName() {
    Map<String, Set<String>> byName =
        PRODUCT.stream()
            .filter(
                type -> !type.isAnonymousClass() && !type.getSimpleName().equals("package-info"))
            .filter(
                type ->
                    type.isTopLevelClass()
                        || !type.getPackageName().matches("dev.skiff.(v1|internal.saved)"))
            .collect(groupingBy(JavaClass::getSimpleName, mapping(JavaClass::getName, toSet())));
    assertThat(byName.values())
        .hasSizeGreaterThan(300)
        .filteredOn(names -> names.size() > 1)
        .isEmpty();
  }

  /**
   * A capability that needs a branch in one more file needs a change to the layer beneath instead.
   */
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "SITE_EFFECTS|[sS]iteEffects; 7",
        "isNetwork\\(|instanceof NetworkModel; 11",
        "(if \\(|&& |\\|\\| |return )[!(]*(\\w+\\.)*(secure|masked)(\\(\\))? *[)&|?!]|\\.secure\\(\\)\\s+\\?; 7"
      })
  void fewFilesBranchOnOneCapability(String branch, int most) throws IOException {
    Pattern pattern = Pattern.compile(branch);
    List<Path> found = new ArrayList<>();
    try (Stream<Path> files = Files.walk(Path.of(System.getProperty("skiff.root")))) {
      for (Path file :
          files
              .filter(
                  path -> path.toString().matches(".*/src/main/java/dev/skiff/(?!bench).*\\.java"))
              .toList()) {
        if (pattern.matcher(Files.readString(file)).find()) {
          found.add(file.getFileName());
        }
      }
    }
    assertThat(found).isNotEmpty().hasSizeLessThanOrEqualTo(most);
  }

  @Test
  void theTwoSidesKnowOnlyWhatTheyShare() {
    noClasses()
        .that()
        .resideInAnyPackage(SITE, "..internal.client..", "..internal.peer..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(COORDINATOR)
        .check(PRODUCT);
    noClasses()
        .that()
        .resideInAnyPackage(COORDINATOR, "..internal.server..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(SITE)
        .check(PRODUCT);
    noClasses()
        .that()
        .resideInAnyPackage(SHARED)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(COORDINATOR, SITE)
        .check(PRODUCT);
  }

  @Test
  void methodsThatNeedOnlySumsSeeOnlyTotals() {
    noClasses()
        .that()
        .resideInAPackage("..coordinator.method..")
        .and()
        .resideOutsideOfPackages(PER_SITE_METHODS)
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.skiff.v1")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Cohort.class, OpenAggregator.class)
        .orShould()
        .implement(Round.class)
        .check(PRODUCT);
  }

  @Test
  void theEngineHasNoInputOutputThreadsOrClock() {
    noClasses()
        .that()
        .resideInAnyPackage(SHARED)
        .or()
        .resideInAnyPackage(COORDINATOR, SITE)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "io.grpc..", "java.net..", "java.nio.file..", "java.time..", "java.util.concurrent..")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Thread.class)
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .check(PRODUCT);
  }

  /** A model's class is package-private, so its name in a string is the only other way to it. */
  @Test
  void onlyAModelsOwnClassNamesIt() throws IOException {
    for (ModelType model : Models.all()) {
      if (model instanceof RowModel) {
        noClasses()
            .that()
            .doNotBelongToAnyOf(Models.class, model.getClass())
            .should()
            .dependOnClassesThat()
            .belongToAnyOf(model.getClass())
            .check(PRODUCT);
        Pattern name =
            Pattern.compile(
                "--model " + model.flag() + "\\b|(?<!_FIGURE = )\"" + model.flag() + "\"");
        List<String> naming = new ArrayList<>();
        for (Path file : sources()) {
          if (name.matcher(Files.readString(file)).find()) {
            naming.add(file.getFileName().toString());
          }
        }
        assertThat(naming).containsExactly(model.getClass().getSimpleName() + ".java");
      }
    }
  }

  @Test
  void eachPackageLiesInOneModuleAndSaysWhatItIsFor() throws IOException {
    Set<Path> folders = sources().stream().map(Path::getParent).collect(toSet());
    assertThat(folders)
        .isNotEmpty()
        .allSatisfy(folder -> assertThat(folder.resolve("package-info.java")).exists());
    assertThat(
            folders.stream().map(folder -> folder.toString().replaceFirst(".*src.main.java", "")))
        .doesNotHaveDuplicates();
  }

  private static List<Path> sources() throws IOException {
    List<Path> sources = new ArrayList<>();
    for (String module :
        List.of("core", "engine", "model", "transport", "server", "worker", "operators", "cli")) {
      try (Stream<Path> files =
          Files.walk(Path.of(System.getProperty("skiff.root"), module, "src/main/java"))) {
        files.filter(file -> file.toString().endsWith(".java")).forEach(sources::add);
      }
    }
    return sources;
  }
}
