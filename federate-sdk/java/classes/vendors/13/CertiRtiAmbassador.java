package certi.rti.impl;

import drc.hla.older.Vendor;
import drc.hla.rti.Ambassador;
import hla.rti.*;

/** Our ambassador, under the name that programs cast to. The agent puts it in place of CERTI's. */
public class CertiRtiAmbassador extends Ambassador {
  public CertiRtiAmbassador() throws RTIinternalError {
    this(Vendor.CERTI);
  }

  public CertiRtiAmbassador(Vendor vendor) throws RTIinternalError {
    super(vendor);
  }

  /** Waits for one callback. */
  public boolean tick2()
      throws SpecifiedSaveLabelDoesNotExist, ConcurrentAccessAttempted, RTIinternalError {
    evokeOne(Double.MAX_VALUE);
    return false;
  }

  /** The connection ends with the process, so this only leaves the federation. */
  public void closeConnexion() {
    try {
      if (isJoined()) {
        resignFederationExecution(ResignAction.DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
      }
    } catch (RTIexception failure) {
      throw new IllegalStateException("cannot leave the federation", failure);
    }
  }
}
