package dev.skiff.internal.gate;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;
import static dev.skiff.internal.MalformedException.require;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.Text;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.mask.PairMasks;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.v1.KeySignature;
import dev.skiff.v1.Ready;
import dev.skiff.v1.Secure;
import dev.skiff.v1.Secured;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * A site's side of the key exchanges of one secure job. The coordinator relays the keys, so the
 * site takes none on trust: it has masks only once every peer has signed the very list that it
 * signed.
 */
public final class KeyExchange {
  private final String name;
  private final long job;
  private final SiteGuards guards;
  private List<String> sites = List.of();
  private byte @Nullable [] privateKey;
  private Secure.@Nullable KeyList signed;
  private @Nullable PairMasks masks;

  public KeyExchange(String name, long job, SiteGuards guards) {
    this.name = name;
    this.job = job;
    this.guards = guards;
  }

  /** The masks of the last exchange, if it was completed. */
  public PairMasks masks() {
    if (masks == null) {
      throw refusal(
          "the coordinator asked for a sum before the sites had checked each other's keys");
    }
    return masks;
  }

  public Upload.Builder answer(Secure step) {
    Upload.Builder upload = Upload.newBuilder();
    return switch (step.getVerbCase()) {
      case NEW_KEY -> upload.setSecured(Secured.newBuilder().setKey(newKey()));
      case SIGN -> upload.setSecured(Secured.newBuilder().setSignature(sign(step.getSign())));
      case VERIFY -> {
        verify(step.getVerify().getSignaturesList());
        yield upload.setReady(Ready.getDefaultInstance());
      }
      case BEGIN, VERB_NOT_SET ->
          throw new MalformedException("this worker does not know that kind of Secure; upgrade it");
    };
  }

  private ByteString newKey() {
    masks = null;
    signed = null;
    privateKey = new byte[Primitives.KEY_BYTES];
    guards.random().nextBytes(privateKey);
    return unsafeWrap(Primitives.publicKey(privateKey));
  }

  private KeySignature sign(Secure.KeyList list) {
    List<String> names = list.getNamesList();
    require(
        names.size() == list.getKeysCount()
            && names.size() <= MaskedTotal.MOST_SITES
            && names.stream().allMatch(Text::isName)
            && List.copyOf(new TreeSet<>(names)).equals(names),
        "the list of sites is not valid");
    int self = names.indexOf(name);
    if (privateKey == null
        || signed != null
        || self < 0
        || !list.getKeys(self).equals(unsafeWrap(Primitives.publicKey(privateKey)))) {
      throw refusal("the coordinator's list does not hold this site's new key");
    }
    if (names.size() < MaskedTotal.FEWEST_SITES) {
      throw refusal("the coordinator's list has fewer than " + MaskedTotal.FEWEST_SITES + " sites");
    }
    if (!sites.isEmpty() && !sites.equals(names)) {
      throw refusal(
          "the job's sites have changed, and totals with and without a site would give that site away");
    }
    sites = List.copyOf(names);
    signed = list;
    SiteCredentials credentials = guards.credentials();
    return credentials == null
        ? KeySignature.getDefaultInstance()
        : credentials.sign(message(list));
  }

  private void verify(List<KeySignature> signatures) {
    Secure.KeyList list = signed;
    byte[] key = privateKey;
    // The key serves one list once, or a second chain could begin where the first did.
    privateKey = null;
    if (list == null || key == null || signatures.size() != sites.size()) {
      throw refusal("the signatures do not answer the list that this site signed");
    }
    SiteCredentials credentials = guards.credentials();
    byte[] message = message(list);
    SortedMap<String, String> peers = new TreeMap<>();
    for (int site = 0; site < sites.size(); site++) {
      String peer = sites.get(site);
      if (!peer.equals(name)) {
        try {
          peers.put(
              peer,
              credentials == null ? "" : credentials.verify(peer, message, signatures.get(site)));
        } catch (BadInputException e) {
          throw refusal(e.shareable());
        }
      }
    }
    guards.policy().admitPeers(peers);
    masks = new PairMasks(job, list, sites.indexOf(name), key);
  }

  private byte[] message(Secure.KeyList list) {
    return ByteString.copyFrom("skiff signature 1", UTF_8)
        .concat(unsafeWrap(PairMasks.digest(job, list)))
        .toByteArray();
  }

  private static PolicyRefusal refusal(String why) {
    return new PolicyRefusal(
        "secure",
        "it shares no sum, because "
            + why
            + "; check the coordinator and the certificates, and start a new job");
  }
}
