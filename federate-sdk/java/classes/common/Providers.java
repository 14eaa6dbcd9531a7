package drc.hla;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;

/** Finds what the vendor's jar provides for one of the standard's interfaces. */
public final class Providers {
  /** A ServiceLoader goes on after a provider that fails, but does not promise ever to end. */
  private static final int MOST = 64;

  private Providers() {}

  public static <T> List<T> ofVendors(Class<T> service) {
    List<T> found = find(service, Thread.currentThread().getContextClassLoader());
    return found.isEmpty() ? find(service, service.getClassLoader()) : found;
  }

  private static <T> List<T> find(Class<T> service, ClassLoader loader) {
    List<T> found = new ArrayList<>();
    Iterator<T> providers = ServiceLoader.load(service, loader).iterator();
    for (int i = 0; i < MOST; i++) {
      try {
        if (!providers.hasNext()) {
          break;
        }
        T provider = providers.next();
        if (!provider.getClass().getName().startsWith("drc.hla.")) {
          found.add(provider);
        }
      } catch (ServiceConfigurationError | LinkageError unusable) {
        // The vendor's RTI need not be installed in full, since ours stands in for it.
      }
    }
    return found;
  }
}
