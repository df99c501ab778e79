package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each remedy for a method's flags is followed to the letter, and must then give a model. */
class MethodRemediesTest {
  @TempDir Path folder;

  private Ran run(String flags, String out) {
    return Skiff.run(
        "run --workers 2 --label outcome " + flags,
        "--data",
        Clinics.file("north"),
        "--out",
        folder.resolve(out));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --method marina --compressor topk:0.5 | use --compressor randk:0.1 | --method marina --compressor randk:0.1 --tolerance 0.1
          --method gossip --topology ring --l2 0 | --method auto, and leave out the present method's own flags | --method auto --l2 0
          --method gossip --topology ring --model hinge | --method auto, and leave out the present | --method auto --model hinge
          --method sgd --batch 8 --model auc | --method auto or marina, and leave out the present | --method auto --model auc
          --method diana --step 0.1 --model hinge | auto, ellipsoid or sgd, and leave out the present | --method ellipsoid --model hinge
          --method ellipsoid --noise 1 | --beta; give that and --epsilon too | --method ellipsoid --noise 1 --beta 0.1 --epsilon 0.1
          """)
  void aRefusedJobRunsOnceItsRemedyIsFollowed(String flags, String remedy, String followed) {
    Ran refused = run(flags, "out");
    assertThat(refused.status()).isEqualTo(2);
    assertThat(refused.err()).contains(remedy);

    Ran mended = run(followed, "out");

    assertThat(mended.status()).as(mended.err() + mended.out()).isZero();
  }

  @Test
  void aRunAtItsLimitNamesTheFolderThatItGoesOnFrom() {
    assertThat(run("--max-rounds 3", "out").out())
        .contains("raise --max-rounds; with --out " + folder.resolve("out") + ", the run goes on");

    Ran resumed = run("--max-rounds 300", "out");

    assertThat(resumed.status()).isZero();
    assertThat(resumed.err()).contains("resuming from the checkpoint of round 3");
  }

  @Test
  void aRemedyThatChangesAFlagSaysThatItNeedsAnotherFolder() {
    assertThat(run("--method marina --step 1e9", "out").out())
        .contains("use a smaller --step, or leave it out", "needs another --out");

    assertThat(run("--method marina --tolerance 0.1", "other").status()).isZero();
  }

  @Test
  void anOperatorWithNoSolutionIsNotAdvisedAPenaltyThatItWouldIgnore() throws Exception {
    Path singular = Files.writeString(folder.resolve("singular.csv"), "1,0,1\n0,0,1\n");

    Ran ran = Skiff.run("run --model affine --site", singular, "--out", folder.resolve("out"));

    assertThat(ran.out()).contains("no solution").doesNotContain("--l2");
  }
}
