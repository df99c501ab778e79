package dev.skiff.internal.certs;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.tls.Role;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;

/** Where a holder's files go under {@code --dir}, which is the same at the CA and at a site. */
final class HolderFolders {
  private HolderFolders() {}

  static Path of(Path home, Role role, String name) {
    check(Text.isName(name), "a name must have " + Text.NAME_RULE);
    check(
        role == Role.COORDINATOR || !name.equals(Authority.COORDINATOR),
        "the name 'coordinator' is the coordinator's; choose another");
    String unfit = "the name '" + name + "' cannot name a folder; ";
    if (name.startsWith(".") || name.contains("/") || name.contains("\\") || name.contains(":")) {
      throw new BadInputException(unfit + "leave out slashes, colons and a leading dot");
    }
    try {
      return role == Role.COORDINATOR
          ? home.resolve(Authority.COORDINATOR)
          : home.resolve(role.word() + "s").resolve(name);
    } catch (InvalidPathException e) {
      throw new BadInputException(unfit + "use a UTF-8 locale, or plain letters and digits");
    }
  }

  /** The request in a holder's folder. Its presence shows that the holder makes its own key. */
  static Path request(Path folder) {
    return folder.resolve("tls.csr");
  }
}
