package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;
import static dev.skiff.internal.protocol.Checks.between;
import static dev.skiff.internal.protocol.Checks.within;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped;
import dev.skiff.v1.PeerFrame;
import dev.skiff.v1.Upload;
import java.nio.ByteOrder;
import java.util.BitSet;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The limits of gossip.proto and peer.proto, and the checks that each message passes when it is
 * received. A check that fails throws a {@link MalformedException}.
 */
public final class GossipMessages {
  /** Every echo lists its members, and the graph's eigenvalues cost the cube of their number. */
  public static final int MOST_WORKERS = 256;

  /** The greatest dimension at which the metric is a full matrix, which then takes 4 MiB. */
  public static final int LARGEST_MATRIX = 1024;

  /** The most rounds in a stage, so that doubling it cannot overflow. */
  public static final int LONGEST_STAGE = 1 << 20;

  /** Small enough that the counts of all workers add up within a long. */
  private static final long LARGEST_COUNT = 1L << 53;

  // These three limits are stated in the proto files.
  private static final long LARGEST_TUNING_ID = 1L << 62;
  private static final int LONGEST_WAIT_MILLIS = 1000;
  private static final int LONGEST_TEXT = 500;

  /** The syntax of the transport's {@code Address}, which a neighbour must be able to parse. */
  private static final Pattern ADDRESS =
      Pattern.compile("(?:\\[[0-9A-Fa-f:.]+]|[A-Za-z0-9._-]+):([0-9]{1,5})");

  private GossipMessages() {}

  /** Returns an instruction from the coordinator, once it has passed its checks. */
  public static Gossip checked(Gossip instruction, int dimension) {
    switch (instruction.getKindCase()) {
      case OPEN -> {}
      case INTRODUCE -> checkIntroduction(instruction.getIntroduce(), dimension);
      case POLL ->
          within(instruction.getPoll().getWaitMillis(), 0, LONGEST_WAIT_MILLIS, "the wait");
      case KIND_NOT_SET ->
          throw new MalformedException("this worker does not know that verb; upgrade it");
    }
    return instruction;
  }

  private static void checkIntroduction(Gossip.Introduce place, int dimension) {
    long last = within(place.getMembers(), 1, MOST_WORKERS, "the network's size") - 1;
    long self = within(place.getMember(), 0, last, "a member");
    long previous = -1;
    for (Gossip.Neighbour neighbour : place.getNeighboursList()) {
      previous = within(neighbour.getMember(), previous + 1, last, "a neighbour");
      require(previous != self && Text.isName(neighbour.getName()), "a neighbour is not valid");
      checkAddress(neighbour.getAddress());
    }
    between(place.getWeight(), 0, 1, "a weight");
    checkOptionalVector(place.getStart(), dimension);
    Gossip.Rule rule = place.getRule();
    between(rule.getStep(), 0, 1, "the step");
    between(rule.getMomentum(), 0, 1, "the momentum");
    within(rule.getStage(), 1, LONGEST_STAGE, "the stage");
    between(rule.getScale(), 0, Double.MAX_VALUE, "the scale");
    within(rule.getHorizon(), rule.getRepeats() ? 1 : 0, Long.MAX_VALUE, "the horizon");
    require(
        rule.getScale() > 0 || dimension <= LARGEST_MATRIX,
        "the dimension is too large for a full metric");
    Gossip.Goal goal = place.getGoal();
    checkCount(goal.getFirstRound());
    within(goal.getLastRound(), 1, Long.MAX_VALUE, "the last round");
    between(goal.getTolerance(), 0, 1, "the tolerance");
    between(goal.getTarget(), 0, Double.MAX_VALUE, "the target");
  }

  /** Returns a worker's answer to Open, once it has passed its checks. */
  public static Gossiped.Opened opened(Upload upload) {
    Uploads.expect(Upload.KindCase.GOSSIPED, upload);
    require(upload.getGossiped().hasOpened(), "expected Opened");
    Gossiped.Opened opened = upload.getGossiped().getOpened();
    checkAddress(opened.getAddress());
    require(
        !opened.hasSmoothness() || Double.isFinite(opened.getSmoothness() + opened.getConvexity()),
        "its constants are out of range");
    return opened;
  }

  /** Returns a worker's answer to Introduce or Poll, once it has passed its checks. */
  public static Gossiped.Report report(Upload upload, int dimension) {
    Uploads.expect(Upload.KindCase.GOSSIPED, upload);
    require(upload.getGossiped().hasReport(), "expected Report");
    Gossiped.Report report = upload.getGossiped().getReport();
    checkCount(report.getRound());
    checkCount(report.getSentBytes());
    bits(report.getUp());
    between(report.getDisagreement(), 0, Double.POSITIVE_INFINITY, "the disagreement");
    for (Gossiped.Reading reading : List.of(report.getOrigin(), report.getLatest())) {
      checkCount(reading.getRound());
      between(reading.getResidual(), 0, Double.MAX_VALUE, "a residual");
      require(Double.isFinite(reading.getObjective()), "an objective is not finite");
      checkOptionalVector(reading.getPoint(), dimension);
    }
    return report.toBuilder().setTrouble(shortened(report.getTrouble())).build();
  }

  /** Checks a neighbour's whole frame. Whether it comes in its turn is for the node to check. */
  public static void check(PeerFrame frame, Gossip.Introduce place, int dimension) {
    boolean fullMetric = place.getRule().getScale() == 0;
    switch (frame.getKindCase()) {
      case GREETING -> {
        checkCount(frame.getGreeting().getSteps());
        checkVector(frame.getGreeting().getFlow(), dimension);
        checkOptionalVector(frame.getGreeting().getPoint(), dimension);
      }
      case OFFER -> {
        checkCount(frame.getOffer().getRound());
        checkCount(frame.getOffer().getPermit());
        checkOptionalVector(frame.getOffer().getPoint(), dimension);
      }
      case TUNING -> {
        within(frame.getTuning().getId(), 1, LARGEST_TUNING_ID, "a tuning's id");
        within(frame.getTuning().getStage(), 1, LONGEST_STAGE, "the stage");
        between(frame.getTuning().getMomentum(), 0, 1, "the momentum");
        checkVector(frame.getTuning().getMetric(), fullMetric ? Triangles.length(dimension) : 1);
      }
      case SURVEY -> {
        checkVector(frame.getSurvey().getPoint(), dimension);
        require(
            fullMetric || !frame.getSurvey().getCurvature(),
            "this network's metric needs no curvature");
      }
      case ECHO -> {
        PeerFrame.Echo echo = frame.getEcho();
        BitSet members = bits(echo.getMembers());
        require(members.length() <= place.getMembers(), "an echo lists members that do not exist");
        require(Double.isFinite(echo.getObjective()), "an objective is not finite");
        checkVector(echo.getGradient(), members.isEmpty() ? 0 : dimension);
        checkOptionalVector(echo.getHessian(), fullMetric ? Triangles.length(dimension) : 0);
        checkOptionalVector(echo.getLoose(), dimension);
      }
      case KNOCK, CHUNK, KIND_NOT_SET ->
          throw new MalformedException("a frame is of no kind that belongs here");
    }
  }

  /** Reads a vector of a message that has been checked already, or was made by this worker. */
  public static double[] vector(ByteString bytes) {
    double[] vector = new double[bytes.size() / Double.BYTES];
    bytes.asReadOnlyByteBuffer().order(ByteOrder.LITTLE_ENDIAN).asDoubleBuffer().get(vector);
    return vector;
  }

  /** Reads a set of members or of links, and checks its length. */
  public static BitSet bits(ByteString bytes) {
    within(bytes.size(), 0, MOST_WORKERS / Byte.SIZE, "the length of a set");
    return BitSet.valueOf(bytes.toByteArray());
  }

  /** Cuts a text to the length that a report may hold. */
  public static String shortened(String text) {
    return text.substring(0, Math.min(text.length(), LONGEST_TEXT));
  }

  private static void checkOptionalVector(ByteString bytes, int length) {
    checkVector(bytes, bytes.isEmpty() ? 0 : length);
  }

  private static void checkVector(ByteString bytes, int length) {
    int values = Packing.unpack(bytes).length;
    require(values == length, values + " values came where " + length + " belong");
  }

  private static void checkCount(long value) {
    within(value, 0, LARGEST_COUNT, "a count");
  }

  private static void checkAddress(String text) {
    Matcher form = ADDRESS.matcher(text);
    require(
        text.length() <= LONGEST_TEXT && form.matches() && Integer.parseInt(form.group(1)) < 65_536,
        "a peer's address is not HOST:PORT");
  }
}
