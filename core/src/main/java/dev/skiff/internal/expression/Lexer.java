package dev.skiff.internal.expression;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Cuts an expression into tokens. */
final class Lexer {
  enum TokenKind {
    NUMBER,
    TEXT,
    NAME,
    QUOTED_NAME,
    SYMBOL,
    END
  }

  /** A token's text has no quotes around it. */
  record Token(TokenKind kind, String text, int place) {
    boolean is(String symbol) {
      return kind == TokenKind.SYMBOL && text.equals(symbol);
    }
  }

  private static final Pattern NUMBER =
      Pattern.compile("((?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][+-]?\\d+)?)L?");
  static final Pattern NAME = Pattern.compile("[\\p{L}._][\\p{L}\\p{M}\\p{N}._]*");
  private static final Pattern SYMBOL =
      Pattern.compile("%[a-z/]*%|<-|[<>=!]=|&&|\\|\\||[-+*/^<>=!&|(),:~]");

  /** A date with no quotes, which would otherwise be read as arithmetic. */
  private static final Pattern BARE_DATE =
      Pattern.compile("(?:19|20)\\d\\d(?:-\\d\\d?-\\d\\d?|/[01]\\d/[0-3]\\d)(?![\\d.])");

  private final SourceText source;
  private int at;

  /** Reads from this place on. */
  Lexer(SourceText source, int from) {
    this.source = source;
    at = from;
  }

  Token next() {
    String text = source.text();
    while (at < text.length()
        && (Character.isWhitespace(text.charAt(at)) || Character.isSpaceChar(text.charAt(at)))) {
      at++;
    }
    int place = at;
    if (at == text.length()) {
      return new Token(TokenKind.END, "", place);
    }
    char first = text.charAt(at);
    if (first == '"' || first == '\'' || first == '`') {
      return new Token(first == '`' ? TokenKind.QUOTED_NAME : TokenKind.TEXT, quoted(first), place);
    }
    Matcher match = BARE_DATE.matcher(text).region(at, text.length());
    if (match.lookingAt()) {
      throw source.fault(place, "a date needs quotes, as in \"" + match.group() + "\"");
    }
    TokenKind kind =
        match.usePattern(NUMBER).lookingAt()
            ? TokenKind.NUMBER
            : match.usePattern(NAME).lookingAt()
                ? TokenKind.NAME
                : match.usePattern(SYMBOL).lookingAt() ? TokenKind.SYMBOL : null;
    if (kind == null) {
      throw source.fault(
          place,
          "“”‘’".indexOf(first) >= 0
              ? "this quote is a typographic one; use a straight quote"
              : "this character has no meaning here; put text in quotes, and an unusual column name in backquotes");
    }
    at = match.end();
    if (kind == TokenKind.NAME && text.startsWith("::", at)) {
      throw source.fault(place, "there are no packages; drop " + match.group() + "::");
    }
    return new Token(kind, match.group(kind == TokenKind.NUMBER ? 1 : 0), place);
  }

  /** A backslash makes the next character an ordinary one. */
  private String quoted(char quote) {
    String text = source.text();
    int opening = at++;
    StringBuilder content = new StringBuilder();
    for (; at < text.length() && text.charAt(at) != quote; at++) {
      at += text.charAt(at) == '\\' && at + 1 < text.length() ? 1 : 0;
      content.append(text.charAt(at));
    }
    if (at++ == text.length()) {
      throw source.fault(opening, "this quote is never closed");
    }
    return content.toString();
  }
}
