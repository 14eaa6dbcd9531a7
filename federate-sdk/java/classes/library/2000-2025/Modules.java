package drc.hla.rti1516_2025;

import drc.hla.BodyWriter;
import drc.hla.Urls;
import java.net.URL;
import java.nio.charset.StandardCharsets;

/** Writes FOM modules. It reads those that only Java can reach, and leaves paths to the core. */
final class Modules {
  private static final String FOM = Edition.YEAR == 2025 ? "FOM" : "FDD";

  private final Object neighbour;
  private final boolean isConnected;

  /** A module may be a resource beside the class of the neighbour. */
  Modules(Object neighbour, boolean isConnected) {
    this.neighbour = neighbour;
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

  /** The module is a string in HLA 4, and a URL before that. */
  private void write(BodyWriter out, int field, Object module, String kind) {
    // The core refuses the call with NotConnected, which comes before any fault of a module.
    if (!isConnected) {
      return;
    }
    if (module == null) {
      throw Exceptions.RAISER.raise("CouldNotOpen" + kind, "a module is null");
    }
    URL url = module instanceof URL ? (URL) module : Urls.locate((String) module, neighbour);
    int start = out.open(field);
    if (url == null) {
      out.element(3, ((String) module).getBytes(StandardCharsets.UTF_8));
    } else {
      int file = out.open(1);
      // The folder may be another after a restart, and the call must be the same.
      out.string(1, url.getPath().substring(url.getPath().lastIndexOf('/') + 1));
      out.bytes(2, Urls.read(url, Exceptions.RAISER, kind));
      out.close(file);
    }
    out.close(start);
  }
}
