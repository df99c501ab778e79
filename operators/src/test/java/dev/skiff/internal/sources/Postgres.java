package dev.skiff.internal.sources;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;
import org.postgresql.ds.PGSimpleDataSource;

/**
 * A PostgreSQL server of the test's own, on loopback. The test is skipped where none is installed.
 */
final class Postgres implements AutoCloseable {
  final String url;
  private final Path programs;
  private final Path data;

  Postgres(Path folder) throws Exception {
    File[] versions =
        new File("/usr/lib/postgresql")
            .listFiles(version -> new File(version, "bin/initdb").exists());
    assumeTrue(versions != null && versions.length > 0, "PostgreSQL is not installed");
    programs = versions[0].toPath().resolve("bin");
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxrwx"));
    data = folder.resolve("postgres");
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    url = "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=test";
    run("initdb", "-A", "trust", "-U", "test", "-E", "UTF8", "--locale=C", "--no-sync");
    run("pg_ctl", "start", "-w", "-l", data + "/log", "-o", "-F -h 127.0.0.1 -k '' -p " + port);
  }

  static DataSource at(String url) {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(url);
    return source;
  }

  private void run(String program, String... arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            System.getProperty("user.name").equals("root")
                ? List.of("runuser", "-u", "postgres", "--")
                : List.of());
    command.addAll(List.of(programs.resolve(program).toString(), "-D", data.toString()));
    command.addAll(List.of(arguments));
    Process process =
        new ProcessBuilder(command)
            .directory(data.getParent().toFile())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.onExit().join().exitValue()).as(output).isZero();
  }

  @Override
  public void close() throws IOException {
    run("pg_ctl", "stop", "-m", "immediate");
  }
}
