package dev.skiff.internal.sources;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.Mutations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A damaged file is refused with a message, or else it gives a finite objective. */
class FuzzTest {
  private static final List<String> SAMPLES =
      List.of(
          "# rows\n+1 qid:3 1:0.5 7:-2e3 # one\n-1 0:1 3:4\n1.0\n-1 2:1 1:.5\n",
          "title\nage,city,y\n31,\"a,b\",1\n4.5,c,0\n?,c,1\n",
          "a,b,y\n" + "1.5,x,1\n-2,\"y\",0\n3e2,,1\n".repeat(5));
  private static final List<String> TOKENS =
      List.of(
          ":",
          " ",
          "\n",
          "\r",
          "#",
          "\"",
          ",",
          ";",
          "-",
          ".",
          "e",
          "qid:",
          "nan",
          "1e999",
          "1e99",
          "99999999999:1",
          " 4000:1 ",
          "\0",
          "\u00ff\u00fe",
          "?",
          "total");

  @TempDir Path folder;

  @Test
  void aShortPass() throws IOException {
    fuzz(0, 1_500);
  }

  @Test
  @Tag("slow")
  void aLongPass() throws IOException {
    fuzz(1_500, 20_000);
  }

  private void fuzz(int from, int to) throws IOException {
    int accepted = 0;
    for (int seed = from; seed < to; seed++) {
      byte[] sample = SAMPLES.get(seed % SAMPLES.size()).getBytes(UTF_8);
      byte[] bytes = Mutations.of(sample, TOKENS, new Random(seed * 0x9E3779B97F4A7C15L));
      Path file = Files.write(folder.resolve("rows"), bytes);
      try (var site =
          Federation.of(DataFlags.of(null).with(JobFlags.STANDARDIZE, seed % 2 == 0), file)) {
        assertThat(site.objective(new double[site.plan.dimension()])).as("seed " + seed).isFinite();
        accepted++;
      } catch (BadInputException e) {
        assertThat(e.shareable()).as("seed " + seed).doesNotContain("\n");
      } catch (RuntimeException e) {
        throw new AssertionError("seed " + seed + ": " + new String(bytes, UTF_8), e);
      }
    }
    assertThat(accepted).isBetween((to - from) / 20, (to - from) * 19 / 20);
  }
}
