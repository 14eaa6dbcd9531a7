package drc.hla.rti;

import certi.rti.impl.CertiRtiAmbassador;
import drc.hla.hla13.Shape;
import drc.hla.older.Vendor;
import hla.rti.*;
import hla.rti.jlc.RTIambassadorEx;
import hla.rti.jlc.RtiFactory;

/** Makes our ambassadors, in the manner of whichever vendor the program asked for. */
public class Factory implements RtiFactory {
  private final String className;

  /** The name is that of a vendor's class, or null. */
  public Factory(String className) {
    this.className = className;
  }

  @Override
  public RTIambassadorEx createRtiAmbassador() throws RTIinternalError {
    Vendor vendor = Vendor.of(className, 13);
    boolean mayBeCast = vendor == Vendor.CERTI || vendor == Vendor.UNKNOWN && className == null;
    return mayBeCast && Certi.isAtHand() ? Certi.ambassador(vendor) : new Ambassador(vendor);
  }

  @Override
  public AttributeHandleSet createAttributeHandleSet() {
    return new HandleSet();
  }

  @Override
  public FederateHandleSet createFederateHandleSet() {
    return new HandleSet();
  }

  @Override
  public SuppliedAttributes createSuppliedAttributes() {
    return new Supplied();
  }

  @Override
  public SuppliedParameters createSuppliedParameters() {
    return new Supplied();
  }

  @Override
  public String RtiName() {
    return "drc";
  }

  @Override
  public String RtiVersion() {
    return Edition.DRC_VERSION;
  }

  @Override
  public long getMinExtent() {
    return Shape.MIN_EXTENT;
  }

  @Override
  public long getMaxExtent() {
    return Shape.MAX_EXTENT;
  }

  /** Programs for CERTI cast the ambassador to its class, which other programs may lack. */
  private static final class Certi {
    static boolean isAtHand() {
      try {
        return Ambassador.class.isAssignableFrom(CertiRtiAmbassador.class);
      } catch (LinkageError absent) {
        return false;
      }
    }

    static RTIambassadorEx ambassador(Vendor vendor) throws RTIinternalError {
      return new CertiRtiAmbassador(vendor);
    }
  }
}
