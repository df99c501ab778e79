package dev.skiff.internal.policy;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.SettingsFile;
import dev.skiff.internal.SettingsFile.SettingLine;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.ModelType;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a policy from a file. Whatever the file leaves out is as in its base. */
final class PolicyFile {
  private static final List<String> KEYS =
      List.of(
          "base",
          "min-rows",
          "min-batch",
          "min-group",
          "rows-per-feature",
          "rows-per-unit",
          "secure",
          "min-sites",
          "authenticated",
          "peers",
          "submitters",
          "privacy-budget",
          "colluding-sites",
          "columns",
          "labels",
          "models");
  private static final Pattern PEER = Pattern.compile("(.+?)\\s*=\\s*(sha256:[0-9a-fA-F]{64})");

  private static final Pattern SUBMITTER =
      Pattern.compile("([^=]+?)(?:\\s*=\\s*(sha256:[0-9a-fA-F]{64}))?");

  /** An item of a list, which is in single quotes if it holds a comma. */
  private static final Pattern ITEM = Pattern.compile(" *'([^']*)' *(?=,|$)|[^,]+");

  private final Map<String, SettingLine> lines = new HashMap<>();

  private PolicyFile(List<SettingLine> given) {
    for (SettingLine line : given) {
      check(
          KEYS.contains(line.name()),
          line.place()
              + "a policy has no key "
              + Spelling.quote(line.name())
              + "; choose from "
              + String.join(", ", KEYS));
      lines.put(line.name(), line);
    }
  }

  static Policy read(String path) {
    try {
      return new PolicyFile(SettingsFile.read(Path.of(path))).policy(path);
    } catch (NoSuchFileException | InvalidPathException e) {
      throw new BadInputException(
          "--policy "
              + Spelling.quote(path)
              + " is not standard, strict, approved, private or a file");
    } catch (IOException e) {
      throw new BadInputException(
          "cannot read the policy " + Spelling.quote(path) + ": " + FileErrors.why(e));
    }
  }

  private Policy policy(String name) {
    Policy base =
        Policy.named(
            value(
                "base",
                "standard|strict|approved|private",
                "standard, strict, approved or private",
                "standard"));
    // Without masks a site cannot tell who else takes part, so a rule about peers needs them.
    boolean aboutPeers = lines.containsKey("peers") || lines.containsKey("min-sites");
    boolean secure = flag("secure", base.masking().required() || aboutPeers);
    check(
        secure || !aboutPeers,
        name + ": peers and min-sites can be checked only in secure jobs; remove secure = false");
    Policy.MaskingRules masking =
        new Policy.MaskingRules(
            secure,
            count("min-sites", base.masking().minSites()),
            flag("authenticated", secure),
            holders("peers", PEER, "each peer as NAME=sha256:HEX"));
    check(
        masking.minSites() >= base.masking().minSites(),
        name
            + ": min-sites must be at least "
            + base.masking().minSites()
            + ", as for any secure job");

    return new Policy(
        name,
        count("min-rows", base.minRows()),
        count("min-batch", base.minBatch()),
        count("min-group", base.minGroup()),
        ratio("rows-per-feature", base.rowsPerFeature()),
        ratio("rows-per-unit", base.rowsPerUnit()),
        masking,
        new Policy.RequestRules(
            base.requests().approvedOnly(),
            holders("submitters", SUBMITTER, "each submitter as NAME, or as NAME=sha256:HEX")),
        privacy(name, base.privacy()),
        set("columns", Spelling::key),
        set("labels", Spelling::key),
        set("models", ModelType::named));
  }

  private Policy.@Nullable PrivacyRules privacy(String name, Policy.@Nullable PrivacyRules base) {
    if (base == null && !lines.containsKey("privacy-budget")) {
      check(
          !lines.containsKey("colluding-sites"),
          name + ": colluding-sites is a rule for private jobs; add privacy-budget, or remove it");
      return null;
    }
    return new Policy.PrivacyRules(
        ratio("privacy-budget", base == null ? 0 : base.budget()),
        count("colluding-sites", Policy.PrivacyRules.LEAST_COLLUDERS),
        base != null);
  }

  private String value(String key, String pattern, String expected, String otherwise) {
    SettingLine line = lines.get(key);
    if (line == null) {
      return otherwise;
    }
    check(
        line.value().matches(pattern),
        line.place() + key + " must be " + expected + ", not " + Spelling.quote(line.value()));
    return line.value();
  }

  private int count(String key, int otherwise) {
    return Integer.parseInt(
        value(
            key,
            "[1-9][0-9]{0,8}",
            "a whole number from 1 up, of at most 9 digits",
            Integer.toString(otherwise)));
  }

  private double ratio(String key, double otherwise) {
    return Double.parseDouble(
        value(key, "[0-9]{1,6}(\\.[0-9]+)?", "a number from 0 up", Double.toString(otherwise)));
  }

  private boolean flag(String key, boolean otherwise) {
    return Boolean.parseBoolean(
        value(key, "true|false", "true or false", Boolean.toString(otherwise)));
  }

  private <T> @Nullable Set<T> set(String key, Function<String, T> parse) {
    SettingLine line = lines.get(key);
    if (line == null) {
      return null;
    }
    try {
      check(!line.value().isBlank(), key + " is empty; list some, or remove the line");
      return ITEM.matcher(line.value())
          .results()
          .map(item -> item.group(1) != null ? item.group(1) : item.group().strip())
          .map(parse)
          .collect(Collectors.toUnmodifiableSet());
    } catch (BadInputException e) {
      throw new BadInputException(line.place() + e.getMessage());
    }
  }

  /**
   * Names with the fingerprints of their keys, which are empty where the pattern lets them be left
   * out.
   */
  private Map<String, String> holders(String key, Pattern pattern, String form) {
    Set<MatchResult> listed =
        set(
            key,
            item -> {
              Matcher holder = pattern.matcher(item);
              check(holder.matches(), "write " + form + ", as 'skiff certs fingerprint' prints it");
              return holder.toMatchResult();
            });
    Map<String, String> holders = new TreeMap<>();
    for (MatchResult holder : listed == null ? Set.<MatchResult>of() : listed) {
      check(
          holders.put(
                  holder.group(1), requireNonNullElse(holder.group(2), "").toLowerCase(Locale.ROOT))
              == null,
          requireNonNull(lines.get(key)).place()
              + Spelling.quote(holder.group(1))
              + " is listed twice");
    }
    return Collections.unmodifiableMap(holders);
  }
}
