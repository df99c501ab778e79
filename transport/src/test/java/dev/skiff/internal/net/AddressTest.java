package dev.skiff.internal.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Addresses as users write them. No test looks up a name or opens a socket. */
class AddressTest {
  @ParameterizedTest
  @CsvSource({
    "hub.example.org:7070,hub.example.org,7070",
    "[::1]:0,::1,0",
    "127.0.0.1:65535,127.0.0.1,65535"
  })
  void anAddressIsWrittenAsItWasRead(String text, String host, int port) {
    assertThat(Address.parse(text)).isEqualTo(new Address(host, port)).hasToString(text);
  }

  @ParameterizedTest
  @ValueSource(strings = {"hub", "hub:65536", "::1:7070", "https://hub:7070", ":7070"})
  void otherTextIsRefusedWithTheFormThatIsWanted(String text) {
    assertThatThrownBy(() -> Address.parse(text))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("HOST:PORT");
  }

  @Test
  void plaintextNeedsLoopbackOrTheUsersWord() {
    Address everywhere = Address.parse("0.0.0.0:7070");
    assertThatThrownBy(() -> everywhere.requireSafe(false, false))
        .hasMessageContaining("needs TLS");
    everywhere.requireSafe(true, false);
    everywhere.requireSafe(false, true);
    Address.parse("127.0.0.1:7070").requireSafe(false, false);
  }
}
