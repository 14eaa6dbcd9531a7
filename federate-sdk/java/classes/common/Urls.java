package drc.hla;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLConnection;

/** Finds and reads what only Java can reach, such as an object model in a jar. */
public final class Urls {
  private static final String RESOURCE_SCHEME = "classpath:";

  private Urls() {}

  /**
   * Returns null for what the core is to read, or to refuse. A resource is also looked for beside
   * the neighbour, which is an object of the program's.
   */
  public static URL locate(String designator, Object neighbour) {
    if (designator.isEmpty() || new File(designator).exists()) {
      return null;
    }
    try {
      return new URL(designator);
    } catch (MalformedURLException noUrl) {
      int scheme = designator.startsWith(RESOURCE_SCHEME) ? RESOURCE_SCHEME.length() : 0;
      String name = designator.substring(scheme).replaceFirst("^/+", "");
      ClassLoader context = Thread.currentThread().getContextClassLoader();
      URL url = context == null ? null : context.getResource(name);
      return url != null ? url : neighbour.getClass().getResource("/" + name);
    }
  }

  /** The kind is the end of the exceptions' names, such as FDD. */
  public static byte[] read(URL url, Raiser raiser, String kind) {
    String failure = "CouldNotOpen";
    try {
      URLConnection connection = url.openConnection();
      // A cached connection to a jar would keep it open.
      connection.setUseCaches(false);
      try (InputStream in = connection.getInputStream()) {
        failure = "ErrorReading";
        return readAll(in);
      }
    } catch (IOException | IllegalArgumentException cause) {
      throw raiser.raise(failure + kind, "cannot read " + url + ": " + cause);
    }
  }

  public static byte[] readAll(InputStream in) throws IOException {
    ByteArrayOutputStream content = new ByteArrayOutputStream();
    byte[] block = new byte[8192];
    for (int size; (size = in.read(block)) >= 0;) {
      content.write(block, 0, size);
    }
    return content.toByteArray();
  }
}
