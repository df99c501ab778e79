package dev.skiff.internal.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.Text;
import dev.skiff.internal.gate.Ledger;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.mask.Primitives;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * A ledger in a JSON file, which is replaced whole at each charge and has a checksum. It is read
 * anew each time, under a lock, so several workers may share it. Only {@link #create} makes one: a
 * file that is missing or damaged refuses every private job, and never counts as empty.
 */
public final class LedgerFile implements Ledger {
  private static final int FORMAT = 1;
  private static final Gson JSON =
      new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create();

  /** A file lock is held by the whole process, so the process's own threads take turns first. */
  private static final Object IN_PROCESS = new Object();

  private final Path file;

  private LedgerFile(Path file) {
    this.file = file;
  }

  /** Makes an empty ledger; a {@link BadInputException} if the file exists. */
  public static void create(Path file) {
    try {
      Files.writeString(
          file, text(new MemoryLedger()), StandardOpenOption.CREATE_NEW, StandardOpenOption.SYNC);
    } catch (FileAlreadyExistsException e) {
      throw new BadInputException(file + " exists, and a ledger is never replaced");
    } catch (IOException e) {
      throw new BadInputException("cannot write the ledger " + file + ": " + FileErrors.why(e));
    }
  }

  /** The ledger in a file; a {@link BadInputException} if it is missing or damaged. */
  public static LedgerFile open(Path file) {
    try {
      // Replacing a link would leave the file that it names with the old spending.
      LedgerFile ledger = new LedgerFile(file.toRealPath());
      var unused = ledger.read();
      return ledger;
    } catch (IOException e) {
      throw unreadable(file, e);
    }
  }

  /** The names of the tables that have been charged. */
  public Set<String> tables() {
    return read().tables().keySet();
  }

  @Override
  public Spending spending(String table, long job) {
    return read().spending(table, job);
  }

  @Override
  public Spending charge(String table, long job, long cost, Consumer<Spending> approval) {
    synchronized (IN_PROCESS) {
      try (FileChannel lock =
          FileChannel.open(
              file.resolveSibling(file.getFileName() + ".lock"),
              StandardOpenOption.CREATE,
              StandardOpenOption.WRITE)) {
        var unused = lock.lock();
        MemoryLedger accounts = read();
        Spending after = accounts.charge(table, job, cost, approval);
        DurableFiles.write(file, text(accounts).getBytes(UTF_8));
        return after;
      } catch (IOException e) {
        throw fault("cannot write the ledger " + file + ": " + FileErrors.why(e));
      }
    }
  }

  private static String text(MemoryLedger accounts) {
    JsonObject tables = new JsonObject();
    accounts
        .tables()
        .forEach(
            (name, account) -> {
              JsonObject table = new JsonObject();
              table.addProperty("total", account.total());
              table.add("jobs", JSON.toJsonTree(account.jobs()));
              tables.add(name, table);
            });
    JsonObject json = new JsonObject();
    json.addProperty("format", FORMAT);
    json.add("tables", tables);
    json.addProperty("sha256", checksum(tables));
    return JSON.toJson(json) + "\n";
  }

  private static String checksum(JsonObject tables) {
    return HexFormat.of().formatHex(Primitives.sha256(tables.toString().getBytes(UTF_8)));
  }

  private MemoryLedger read() {
    try {
      JsonObject json =
          JsonParser.parseString(new String(Files.readAllBytes(file), UTF_8)).getAsJsonObject();
      if (json.get("format").getAsInt() > FORMAT) {
        throw fault("the ledger " + file + " is from a newer Skiff; upgrade this one");
      }
      JsonObject tables = json.getAsJsonObject("tables");
      if (!checksum(tables).equals(json.get("sha256").getAsString())) {
        throw damaged();
      }
      Map<String, MemoryLedger.TableAccount> accounts = new TreeMap<>();
      tables.asMap().forEach((name, table) -> accounts.put(name, account(table.getAsJsonObject())));
      return new MemoryLedger(accounts);
    } catch (IOException e) {
      throw unreadable(file, e);
    } catch (SkiffException e) {
      throw e;
    } catch (RuntimeException notALedger) {
      throw damaged();
    }
  }

  private static MemoryLedger.TableAccount account(JsonObject table) {
    Map<String, Long> jobs = new LinkedHashMap<>();
    table.getAsJsonObject("jobs").asMap().forEach((id, cost) -> jobs.put(id, cost.getAsLong()));
    return new MemoryLedger.TableAccount(table.get("total").getAsLong(), jobs);
  }

  private BadInputException damaged() {
    return fault(file + " is damaged, or is no ledger; restore the ledger from its latest copy");
  }

  private static BadInputException unreadable(Path file, IOException e) {
    return fault(
        e instanceof NoSuchFileException
            ? "there is no ledger %s; restore it or, if this data has never served a private job, make one with: skiff ledger --new %s"
                .formatted(file, Text.shellWord(file.toString()))
            : "cannot read the ledger " + file + ": " + FileErrors.why(e));
  }

  private static BadInputException fault(String message) {
    return new BadInputException(
        message, "it cannot use its privacy ledger, so it sends nothing; see the site's own log");
  }
}
