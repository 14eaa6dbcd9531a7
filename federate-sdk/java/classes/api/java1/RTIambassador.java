package hla.rti13.java1;

import drc.hla.older.Vendor;
import drc.hla.rti13.java1.Ambassador;

public class RTIambassador extends Ambassador {
  public RTIambassador() throws MemoryExhausted, RTIinternalError {
    super(Vendor.UNKNOWN);
  }
}
