package dev.skiff.internal.certs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What {@code skiff certs} advises is followed, for a CA that is not in the default folder. */
class CertsRemediesTest {
  @TempDir Path dir;
  private Path ca;

  @BeforeEach
  void place() {
    ca = dir.resolve("ca");
  }

  private Ran certs(String words) {
    return Skiff.run("certs " + words + " --dir", ca);
  }

  /** Runs the command that a message gives, once it is known to act on this test's folder. */
  private Ran follow(String message) {
    Matcher command = Pattern.compile("skiff (certs [^`\n]+)").matcher(message);
    assertThat(command.find()).as(message).isTrue();
    assertThat(command.group(1)).endsWith("--dir " + ca);
    Ran ran = Skiff.run(command.group(1));
    assertThat(ran.status()).as(ran.err()).isZero();
    return ran;
  }

  @Test
  void theCommandsInMessagesActOnTheSameAuthority() {
    Ran made = follow(certs("list").err());
    follow(made.out());

    assertThat(follow(certs("revoke nobody").err()).out()).contains("coordinator (HOST)");
  }

  @Test
  void aMixtureOfNewAndKnownNamesIsSplitAsAdvised() {
    certs("init");
    certs("issue worker basel");

    for (String renew : new String[] {"", " --renew"}) {
      assertThat(certs("issue worker basel bern" + renew).err())
          .contains(
              "(basel); give those in one command with --renew, and the others in one without");
    }
    assertThat(certs("issue worker basel --renew").status()).isZero();
    assertThat(certs("issue worker bern").status()).isZero();
  }

  @Test
  void aHoldersOwnKeyIsReplacedAsAdvisedBeforeAndAfterItIsSigned() throws Exception {
    certs("init");
    certs("request worker basel");
    certs("request worker bern");
    Path request = ca.resolve("workers/bern/tls.csr");
    certs("sign worker bern --request " + request);

    assertThat(certs("issue worker basel").err()).contains("move that file's folder away");
    Files.move(ca.resolve("workers/basel"), dir.resolve("away"));
    assertThat(certs("issue worker basel").status()).isZero();

    assertThat(certs("issue worker bern").err()).contains("delete that file and give --renew");
    Files.delete(request);
    assertThat(certs("issue worker bern --renew").status()).isZero();
  }
}
