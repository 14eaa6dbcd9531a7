package hla.rti1516_2025.time;

import drc.hla.rti1516_2025.Times;
import java.util.LinkedHashSet;
import java.util.Set;

/** The agent puts this in place of the program's own, which finds nothing without a vendor. */
public class LogicalTimeFactoryFactory {
  public static LogicalTimeFactory<?, ?> getLogicalTimeFactory(String name) {
    return Times.factoryNamed(name);
  }

  public static <T extends LogicalTimeFactory<?, ?>> T getLogicalTimeFactory(Class<T> type) {
    for (LogicalTimeFactory<?, ?> factory : Times.factories()) {
      if (type.isInstance(factory)) {
        return type.cast(factory);
      }
    }
    return null;
  }

  public static Set<LogicalTimeFactory<?, ?>> getAvailableLogicalTimeFactories() {
    return new LinkedHashSet<>(Times.factories());
  }
}
