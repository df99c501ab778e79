package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.statistic.Scores;
import dev.skiff.operators.Datasets;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Batch;
import dev.skiff.v1.Information;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Inspection;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Score;
import dev.skiff.v1.Step;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Walk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A coordinator chooses the points at which a site under the standard policy answers. */
class ChosenPointsTest {
  private static final int SALARY = 2;
  private static final int INTERCEPT = 3;

  /** Salaries are some 300 apart, so at this slope the next row weighs e⁻⁶⁰ of the nearest. */
  private static final double STEEP = 0.2;

  private static final double BOUNDARY = 60_000;

  private final List<double[]> rows = Clinics.patients(0).rows();

  @TempDir Path folder;
  private DirectCoordinator hub;
  private FeatureSchema schema;

  @AfterEach
  void stop() {
    hub.close();
  }

  private void open(String model) throws IOException {
    hub = new DirectCoordinator(Policy.STANDARD, Clinics.files(folder, Patients.ROWS));
    schema = hub.openJob(1, Clinics.job(model)).schema();
  }

  /** The point whose score is slope · (salary − boundary). */
  private ByteString point(double slope, double boundary) {
    return Packing.pack(
        new double[] {
          0, 0, slope * schema.scales()[SALARY], slope * (schema.centres()[SALARY] - boundary)
        });
  }

  private Upload assess(ByteString point) {
    return hub.ask("a", Instruction.newBuilder().setAssess(Assess.newBuilder().setPoint(point)));
  }

  private void assertIsNobodysSalary(double recovered) {
    assertThat(rows.stream().filter(row -> Math.abs(row[SALARY] - recovered) < 0.5))
        .as("the rows with the recovered salary %s", recovered)
        .isEmpty();
  }

  private static boolean isNear(double[] row, double[] recovered) {
    return IntStream.range(0, row.length).allMatch(j -> Math.abs(recovered[j] / row[j] - 1) < 1e-3);
  }

  /** The Hessian of one row is a multiple of xxᵀ, whose last line is a multiple of x. */
  @Test
  void aMalformedStepDoesNotUnlockTheHessianOfOneRow() throws IOException {
    open("logistic");
    Instruction.Builder epoch =
        Instruction.newBuilder()
            .setEpoch(Compression.NONE.toEpoch().setPoint(point(STEEP, BOUNDARY)));
    assertThat(hub.ask("a", epoch).hasOverflow()).isTrue();
    Step.Builder malformed = Step.newBuilder().setMove(ByteString.copyFrom(new byte[3]));
    assertThat(hub.ask("a", Instruction.newBuilder().setStep(malformed)).hasFailure()).isTrue();
    Inspection answer =
        hub.ask(
                "a",
                Instruction.newBuilder()
                    .setInspect(Inspect.newBuilder().setCurvature(true).setBits(20)))
            .getInspection();

    double[] hessian = new double[Triangles.length(INTERCEPT + 1)];
    PackedHessian packed =
        new PackedHessian(answer.getScales().toByteArray(), answer.getFactor().toByteArray());
    if (packed.known()) {
      packed.addTo(hessian, INTERCEPT + 1, 1);
    }
    int line = Triangles.length(INTERCEPT);
    double[] recovered =
        IntStream.range(0, INTERCEPT)
            .mapToDouble(
                j ->
                    schema.centres()[j]
                        + schema.scales()[j] * hessian[line + j] / hessian[line + INTERCEPT])
            .toArray();
    assertThat(rows.stream().filter(row -> isNear(row, recovered)))
        .as("the rows like %s", Arrays.toString(recovered))
        .isEmpty();
    assertThat(recovered).containsOnly(Double.NaN);
  }

  /** Under a steep rate, the loss is the prediction of the row with the highest salary. */
  @Test
  void theScoresAtASteepPointAreRefused() throws IOException {
    open("poisson");
    Upload answer = assess(point(STEEP, 89_000));
    double offset = schema.target().offset();
    assertIsNobodysSalary(
        89_000 + (Math.log(answer.getScore().getTraining().getLoss()) - offset) / STEEP);
    assertThat(answer.getFailure().getMessage()).contains("gives no scores");
    assertThat(assess(point(1e-5, BOUNDARY)).getScore().getTraining().getRows()).isEqualTo(200);
  }

  @Test
  void inASecureJobTheyAreNotFiniteAndNoSiteIsNamed() throws IOException {
    hub = new DirectCoordinator(Policy.STANDARD, Clinics.files(folder, 200, 170, 140));
    TrainingPlan plan = hub.secureJob(1, Clinics.job("poisson"));
    schema = plan.schema();
    SumRequest.Builder request =
        SumRequest.newBuilder()
            .setAssess(SumRequest.Assessment.newBuilder().setPoint(point(STEEP, 89_000)));
    MaskedTotal total =
        hub.sum(request, new Scores(new double[0]).layout(TrainingPlan.NONE).length(), 0)
            .orElseThrow();
    assertThat(total.notFinite()).isTrue();
  }

  private void openWithValidation(String model, Patients held) throws IOException {
    Path training = Clinics.patients(0).write(folder.resolve("training.csv"));
    Path validation = held.write(folder.resolve("validation.csv"), 24);
    hub =
        new DirectCoordinator(Policy.STANDARD, List.of(() -> Datasets.file(training, validation)));
    schema = hub.openJob(1, Clinics.job(model)).schema();
  }

  /** The point is gentle for the training rows, and steep only for one validation row. */
  @Test
  void theLossOfOneValidationRowIsLeftOut() throws IOException {
    openWithValidation(
        "poisson",
        Clinics.patients(1).with("salary", row -> row == 0 ? 765_432 : 40_000 + 999 * row));
    double slope = 4e-5;
    Score score = assess(point(slope, BOUNDARY)).getScore();
    double recovered =
        BOUNDARY + (Math.log(score.getValidation().getLoss()) - schema.target().offset()) / slope;
    assertThat(recovered).isNotCloseTo(765_432, within(1.0));
    assertThat(score.hasValidation()).isFalse();
    assertThat(score.getTraining().getRows()).isEqualTo(200);
  }

  /** One validation row is near the boundary, as happens by chance under an honest final model. */
  @Test
  void fewValidationRowsAreScoredAtTheFirstPointOnly() throws IOException {
    openWithValidation(
        "logistic",
        Clinics.patients(1).with("salary", row -> row == 0 ? 60_000 : 75_000 + 499 * row));
    assertThat(assess(point(1e-3, BOUNDARY)).getScore().getValidation().getRows()).isEqualTo(24);
    assertThat(assess(point(1e-3, BOUNDARY)).getScore().hasValidation()).isTrue();
    assertThat(assess(point(1e-3, BOUNDARY + 1)).getScore().hasValidation()).isFalse();
  }

  /** However gentle the model, the count of correct predictions steps at a row's salary. */
  @Test
  void theCountOfCorrectPredictionsCannotBeSearched() throws IOException {
    open("logistic");
    DoubleFunction<Upload> at = boundary -> assess(point(1e-6, boundary));
    long allPositive = at.apply(0).getScore().getTraining().getCorrect();
    assertIsNobodysSalary(
        Clinics.bisect(
            0,
            100_000,
            boundary -> at.apply(boundary).getScore().getTraining().getCorrect() != allPositive));
    assertThat(at.apply(1).getFailure().getMessage()).contains("the scores in 8 different ways");
    assertThat(at.apply(0).hasScore()).isTrue();
  }

  @Test
  void noSamplingVerbAnswersAtASteepPoint() throws IOException {
    open("logistic");
    ByteString steep = point(STEEP, BOUNDARY);
    for (Sampling.Builder verb :
        List.of(
            Sampling.newBuilder().setBatch(Batch.newBuilder().setPoint(steep)),
            Sampling.newBuilder().setBatch(Batch.newBuilder().setPoint(steep).setSize(40)),
            Sampling.newBuilder()
                .setWalk(Walk.newBuilder().setPoint(steep).setSteps(1).setBatch(40).setStep(1)))) {
      assertThat(hub.ask("a", Instruction.newBuilder().setSampling(verb)).getFailure().getMessage())
          .contains("so steep");
    }
    Sampling.Builder information =
        Sampling.newBuilder().setInformation(Information.newBuilder().setPoint(steep));
    assertThat(
            hub.ask("a", Instruction.newBuilder().setSampling(information))
                .getSampled()
                .hasDiverged())
        .isTrue();
  }
}
