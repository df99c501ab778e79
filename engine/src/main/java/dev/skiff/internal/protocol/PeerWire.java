package dev.skiff.internal.protocol;


import static dev.skiff.internal.protocol.Checks.between;
import static dev.skiff.internal.protocol.Checks.within;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.method.gossip.GossipMethods;
import dev.skiff.internal.protocol.PeerMessage.Echo;
import dev.skiff.internal.protocol.PeerMessage.Greeting;
import dev.skiff.internal.protocol.PeerMessage.Offer;
import dev.skiff.internal.protocol.PeerMessage.Survey;
import dev.skiff.internal.protocol.PeerMessage.Tuning;
import dev.skiff.internal.site.gossip.GossipNode;
import dev.skiff.v1.PeerFrame;
import java.util.BitSet;

/** The wire forms of peer.proto. */
public final class PeerWire {
  /** Small enough that the counts of all workers add up within a long. */
  private static final long LARGEST_COUNT = 1L << 53;

  private static final long LARGEST_TUNING = 1L << 62;

  private PeerWire() {}

  /** The most that the chunks of one message may add up to. */
  public static long limitBytes(int dimension) {
    return (8L << 20) + 16L * dimension;
  }

  /** The message as one frame, or as chunks if it is large. */
  public static PeerFrame toProto(PeerMessage message) {
    PeerFrame.Builder frame = PeerFrame.newBuilder();
    if (message instanceof Offer offer) {
      frame
          .getOfferBuilder()
          .setRound(offer.round())
          .setPermit(offer.permit())
          .setTuning(offer.tuning())
          .setPoint(bytes(offer.point()));
    } else if (message instanceof Survey survey) {
      frame
          .getSurveyBuilder()
          .setId(survey.id())
          .setPoint(bytes(survey.point()))
          .setCurvature(survey.curvature());
    } else if (message instanceof Echo echo) {
      frame
          .getEchoBuilder()
          .setId(echo.id())
          .setMembers(bytes(echo.members()))
          .setObjective(echo.objective())
          .setGradient(bytes(echo.gradient()))
          .setHessian(bytes(echo.hessian()))
          .setLoose(bytes(echo.loose()))
          .setLooseEnds(echo.looseEnds())
          .setUpsets(echo.upsets());
    } else if (message instanceof Tuning tuning) {
      frame
          .getTuningBuilder()
          .setId(tuning.id())
          .setStage(tuning.stage())
          .setMomentum(tuning.momentum())
          .setMetric(bytes(tuning.metric()));
    } else if (message instanceof Greeting greeting) {
      frame
          .getGreetingBuilder()
          .setSteps(greeting.steps())
          .setFlow(bytes(greeting.flow()))
          .setTuning(greeting.tuning())
          .setPoint(bytes(greeting.point()));
    }
    return frame.build();
  }

  /** The message in a whole frame. The node checks the lengths of its vectors. */
  public static PeerMessage fromProto(PeerFrame frame) {
    return switch (frame.getKindCase()) {
      case OFFER -> {
        PeerFrame.Offer in = frame.getOffer();
        yield new Offer(
            count(in.getRound()), count(in.getPermit()), in.getTuning(), vector(in.getPoint()));
      }
      case SURVEY -> {
        PeerFrame.Survey in = frame.getSurvey();
        yield new Survey(in.getId(), vector(in.getPoint()), in.getCurvature());
      }
      case ECHO -> {
        PeerFrame.Echo in = frame.getEcho();
        yield new Echo(
            in.getId(),
            bits(in.getMembers()),
            finite(in.getObjective()),
            vector(in.getGradient()),
            vector(in.getHessian()),
            vector(in.getLoose()),
            in.getLooseEnds(),
            in.getUpsets());
      }
      case TUNING -> {
        PeerFrame.Tuning in = frame.getTuning();
        yield new Tuning(
            within(in.getId(), 1, LARGEST_TUNING, "a tuning's id"),
            (int) within(in.getStage(), 1, GossipNode.LONGEST_STAGE, "the stage"),
            between(in.getMomentum(), 0, 1, "the momentum"),
            vector(in.getMetric()));
      }
      case GREETING -> {
        PeerFrame.Greeting in = frame.getGreeting();
        yield new Greeting(
            count(in.getSteps()), vector(in.getFlow()), in.getTuning(), vector(in.getPoint()));
      }
      default -> throw new MalformedException("a frame is of no kind that belongs here");
    };
  }

  static ByteString bytes(double[] vector) {
    return UnsafeByteOperations.unsafeWrap(Float64.pack(vector));
  }

  static ByteString bytes(BitSet bits) {
    return UnsafeByteOperations.unsafeWrap(bits.toByteArray());
  }

  static double[] vector(ByteString bytes) {
    double[] vector = new double[bytes.size() / Double.BYTES];
    Float64.unpack(bytes.toByteArray(), vector);
    return vector;
  }

  static BitSet bits(ByteString bytes) {
    within(bytes.size(), 0, GossipMethods.MOST_WORKERS / Byte.SIZE, "the length of a set");
    return BitSet.valueOf(bytes.toByteArray());
  }

  static long count(long value) {
    return within(value, 0, LARGEST_COUNT, "a count");
  }

  static double finite(double value) {
    return between(value, -Double.MAX_VALUE, Double.MAX_VALUE, "an objective");
  }
}
