package drc.hla;

import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.security.CodeSource;

/** Loads the library of the JNI methods, unless the JVM has it as its agent. */
final class NativeLibrary {
  private static final String NAME = "libdrc_java.so";

  private static volatile boolean isLoaded;

  private NativeLibrary() {}

  /** Throws an UnsatisfiedLinkError that names the remedy. */
  static void load() {
    if (isLoaded) {
      return;
    }
    try {
      Core.probe();
    } catch (UnsatisfiedLinkError noAgent) {
      loadBesideJar();
    }
    isLoaded = true;
  }

  private static void loadBesideJar() {
    try {
      CodeSource jar = NativeLibrary.class.getProtectionDomain().getCodeSource();
      if (jar == null || jar.getLocation() == null) {
        throw new IOException("the class loader does not say where drc-hla.jar is");
      }
      File folder = new File(jar.getLocation().toURI()).getCanonicalFile().getParentFile();
      System.load(new File(folder, NAME).getPath());
    } catch (IOException | URISyntaxException | IllegalArgumentException
        | UnsatisfiedLinkError failure) {
      throw new UnsatisfiedLinkError("cannot load " + NAME + ": " + failure.getMessage()
          + "\nhelp: keep the files that `drc sdk java` wrote in one folder,"
          + " or start the program with `drc wrap`");
    }
  }
}
