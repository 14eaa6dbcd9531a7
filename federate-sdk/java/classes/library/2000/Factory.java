package drc.hla.rti1516;

import drc.hla.older.Vendor;
import hla.rti1516.RTIambassador;
import hla.rti1516.RTIinternalError;
import hla.rti1516.jlc.RtiFactory;

/** Makes our ambassadors, in the manner of whichever vendor the program asked for. */
public class Factory implements RtiFactory {
  private final String className;

  /** The name is that of a vendor's class, or null. */
  public Factory(String className) {
    this.className = className;
  }

  @Override
  public RTIambassador getRtiAmbassador() throws RTIinternalError {
    return new Ambassador(Vendor.of(className, Edition.YEAR));
  }

  @Override
  public String RtiName() {
    return "drc";
  }

  @Override
  public String RtiVersion() {
    return Edition.DRC_VERSION;
  }
}
