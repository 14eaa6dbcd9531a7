package hla.rti1516_2025;

import hla.rti1516_2025.exceptions.RTIinternalError;
import java.util.Collections;
import java.util.ServiceLoader;
import java.util.Set;

/** As a vendor ships it. */
public class RtiFactoryFactory {
  public static RtiFactory getRtiFactory() throws RTIinternalError {
    return ServiceLoader.load(RtiFactory.class).iterator().next();
  }

  public static RtiFactory getRtiFactory(String name) throws RTIinternalError {
    return getRtiFactory();
  }

  public static Set<RtiFactory> getAvailableRtiFactories() {
    return Collections.singleton(new acme.rti1516_2025.AcmeFactory());
  }
}
