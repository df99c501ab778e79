package dev.skiff.internal.cli;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/**
 * What a command does differently when the Python package has started it. The two are built
 * together, so none of this is a promise to other programs.
 */
final class PythonHost {
  /** The process id of the Python program, or 0 if there is none. */
  private static final long PROCESS = Long.getLong("skiff.python", 0);

  /** It begins a message to the package. No line of the log has a control character. */
  private static final char MARK = '\u0001';

  /** A Python program that has died is noticed within this time. */
  private static final long WATCH_MILLIS = 200;

  private PythonHost() {}

  static boolean present() {
    return PROCESS != 0;
  }

  /** The line of standard error that carries a message. */
  static String line(Map<String, ?> message) {
    Gson gson = new GsonBuilder().disableHtmlEscaping().create();
    return MARK + gson.toJson(message);
  }

  /**
   * Stops this process, as a signal would, once the Python program has gone. A process gets another
   * parent at that moment, even if nobody has collected the old one's exit status.
   */
  static void exitWithIt() {
    var unused =
        Executors.newSingleThreadScheduledExecutor(task -> daemon("skiff-parent", task))
            .scheduleWithFixedDelay(
                () -> {
                  if (ProcessHandle.current()
                      .parent()
                      .filter(parent -> parent.pid() == PROCESS)
                      .isEmpty()) {
                    System.exit(ExitStatus.FAILED);
                  }
                },
                WATCH_MILLIS,
                WATCH_MILLIS,
                TimeUnit.MILLISECONDS);
  }

  static Thread daemon(String name, Runnable task) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    return thread;
  }
}
