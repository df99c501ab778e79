package dev.skiff.internal.data;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A number that is written with a percent or currency sign.
 *
 * @param number as written, with any minus sign first
 */
public record Amount(String number, String unit) {
  private static final Pattern FORM =
      Pattern.compile(
          "(\\(?)([-+−]?)((?:[A-Z]{1,2})?\\p{Sc}|CHF|EUR|USD|GBP)? ?([-−]?)(\\d[\\d.,'’ ]{0,40}?|[.,]\\d{1,40}) ?([%‰％\\p{Sc}]|CHF|EUR|USD|GBP)?(\\)?)");

  /** The amount in a cell, or null. An accountant's brackets make it negative. */
  public static @Nullable Amount parse(String cell) {
    Matcher form = FORM.matcher(Spelling.tidy(cell));
    if (!form.matches()
        || (form.group(3) == null) == (form.group(6) == null)
        || form.group(1).length() != form.group(7).length()) {
      return null;
    }
    String sign = form.group(1).replace('(', '-') + form.group(2) + form.group(4);
    return new Amount(
        sign.replace('−', '-') + form.group(5),
        Spelling.key(form.group(3) == null ? form.group(6) : form.group(3)));
  }
}
