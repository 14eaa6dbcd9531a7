package drc.hla.rti1516_2025;

import drc.hla.BodyWriter;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLConnection;
import java.nio.charset.StandardCharsets;

/** Writes FOM modules. It reads those that only Java can reach, and leaves paths to the core. */
final class Modules {
  private static final String FOM = Edition.YEAR == 2010 ? "FDD" : "FOM";
  private static final String RESOURCE_SCHEME = "classpath:";

  private final Recipient recipient;
  private final boolean isConnected;

  Modules(Recipient recipient, boolean isConnected) {
    this.recipient = recipient;
    this.isConnected = isConnected;
  }

  void write(BodyWriter out, int field, Object module) {
    write(out, field, module, FOM);
  }

  void writeMim(BodyWriter out, int field, Object module) {
    write(out, field, module, "MIM");
  }

  void writeAll(BodyWriter out, int field, Object[] modules) {
    int start = out.open(field);
    for (int i = 0; modules != null && i < modules.length; i++) {
      write(out, 1, modules[i]);
    }
    out.close(start);
  }

  /** The module is a URL in 2010, and a string in HLA 4. */
  private void write(BodyWriter out, int field, Object module, String kind) {
    // The core refuses the call with NotConnected, which comes before any fault of a module.
    if (!isConnected) {
      return;
    }
    if (module == null) {
      throw refuse("CouldNotOpen" + kind, "a module is null");
    }
    URL url = module instanceof URL ? (URL) module : locate((String) module);
    int start = out.open(field);
    if (url == null) {
      out.element(3, ((String) module).getBytes(StandardCharsets.UTF_8));
    } else {
      int file = out.open(1);
      // The folder may be another after a restart, and the call must be the same.
      out.string(1, url.getPath().substring(url.getPath().lastIndexOf('/') + 1));
      out.bytes(2, read(url, kind));
      out.close(file);
    }
    out.close(start);
  }

  /** Returns null for what the core is to read, or to refuse. */
  private URL locate(String designator) {
    if (designator.isEmpty() || new File(designator).exists()) {
      return null;
    }
    try {
      return new URL(designator);
    } catch (MalformedURLException noUrl) {
      int scheme = designator.startsWith(RESOURCE_SCHEME) ? RESOURCE_SCHEME.length() : 0;
      return resource(designator.substring(scheme).replaceFirst("^/+", ""));
    }
  }

  private URL resource(String name) {
    ClassLoader context = Thread.currentThread().getContextClassLoader();
    URL url = context == null ? null : context.getResource(name);
    return url != null ? url : recipient.federate.getClass().getResource("/" + name);
  }

  private static byte[] read(URL url, String kind) {
    String failure = "CouldNotOpen";
    try {
      URLConnection connection = url.openConnection();
      // A cached connection to a jar would keep it open.
      connection.setUseCaches(false);
      try (InputStream in = connection.getInputStream()) {
        failure = "ErrorReading";
        ByteArrayOutputStream content = new ByteArrayOutputStream();
        byte[] block = new byte[8192];
        for (int size; (size = in.read(block)) >= 0;) {
          content.write(block, 0, size);
        }
        return content.toByteArray();
      }
    } catch (IOException | IllegalArgumentException cause) {
      throw refuse(failure + kind, "cannot read " + url + ": " + cause);
    }
  }

  private static Error refuse(String exception, String details) {
    return Exceptions.raise(exception, details, " " + exception + " ");
  }
}
