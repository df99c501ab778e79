package dev.skiff.internal.natives;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class NativeLibrariesTest {
  /** The message is that of glibc's loader, under the errors in which JavaCPP and ND4J wrap it. */
  @Test
  void aMissingSystemLibraryIsNamed() {
    Error loader =
        new UnsatisfiedLinkError(
            "/cache/libjnind4jcpu.so: libgomp.so.1: cannot open shared object file: No such file or directory");
    assertThat(
            NativeLibraries.explain(
                new ExceptionInInitializerError(
                    new RuntimeException("ND4J is probably missing dependencies", loader))))
        .contains("need libgomp.so.1", "libgomp1")
        .doesNotContain("SKIFF_CACHE");
  }

  @Test
  void aCacheThatForbidsExecutionIsNamed() {
    assertThat(
            NativeLibraries.explain(
                new UnsatisfiedLinkError(
                    "/cache/libjnind4jcpu.so: failed to map segment from shared object")))
        .contains("SKIFF_CACHE", "noexec");
  }
}
