package hla.rti1516_2025;

import drc.hla.rti1516_2025.Factory;
import hla.rti1516_2025.exceptions.RTIinternalError;
import java.util.Set;

/** Gives out our RTI, whichever is asked for. The agent puts it in place of the program's own. */
public class RtiFactoryFactory {
  public static RtiFactory getRtiFactory(String name) throws RTIinternalError {
    return new Factory(name);
  }

  public static RtiFactory getRtiFactory() throws RTIinternalError {
    return new Factory();
  }

  public static Set<RtiFactory> getAvailableRtiFactories() {
    return Factory.underEveryName();
  }
}
