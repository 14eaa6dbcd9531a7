package drc.hla.rti1516_2025;

import drc.hla.Providers;
import hla.rti1516_2025.*;
import hla.rti1516_2025.encoding.EncoderFactory;
import hla.rti1516_2025.exceptions.RTIinternalError;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Makes our ambassadors, under the name of whichever vendor the program asked for. */
public final class Factory implements RtiFactory {
  private static final String OUR_NAME = "drc";

  /** A factory of the program's own may ask us in turn. Its lock is the class's. */
  private static boolean isAskingVendor;

  private final String name;

  public Factory() {
    this(null);
  }

  public Factory(String name) {
    this.name = name == null ? OUR_NAME : name;
  }

  /** A program may look through these for its vendor's name. */
  public static synchronized Set<RtiFactory> underEveryName() {
    Set<RtiFactory> factories = new LinkedHashSet<>();
    factories.add(new Factory());
    for (RtiFactory vendor : Providers.ofVendors(RtiFactory.class)) {
      factories.add(new Factory(vendor.rtiName()));
    }
    return factories;
  }

  @Override
  public RTIambassador getRtiAmbassador() throws RTIinternalError {
    try {
      return new Ambassador();
    } catch (UnsatisfiedLinkError failure) {
      throw new RTIinternalError(failure.getMessage());
    }
  }

  /** Vendors depart from IEEE 1516.2 in places, and the program's peers expect those bytes. */
  @Override
  public EncoderFactory getEncoderFactory() {
    EncoderFactory encoders = encodersOfVendor(name);
    return encoders == null ? new Encoders() : encoders;
  }

  @Override
  public String rtiName() {
    return name;
  }

  @Override
  public String rtiVersion() {
    return Edition.DRC_VERSION;
  }

  private static synchronized EncoderFactory encodersOfVendor(String name) {
    if (isAskingVendor) {
      return null;
    }
    isAskingVendor = true;
    try {
      List<RtiFactory> vendors = Providers.ofVendors(RtiFactory.class);
      boolean isChosenOutside = name.equals(OUR_NAME) && Edition.YEAR == 2025;
      String wanted = isChosenOutside ? System.getenv("HLA_RTI_FACTORY_NAME") : name;
      for (RtiFactory vendor : vendors) {
        if (wanted != null && wanted.equals(vendor.rtiName())) {
          return vendor.getEncoderFactory();
        }
      }
      return vendors.isEmpty() ? null : vendors.get(0).getEncoderFactory();
    } catch (RTIinternalError | LinkageError unusable) {
      return null;
    } finally {
      isAskingVendor = false;
    }
  }
}
