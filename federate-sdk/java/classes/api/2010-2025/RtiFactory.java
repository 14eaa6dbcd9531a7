package hla.rti1516_2025;

import hla.rti1516_2025.encoding.EncoderFactory;
import hla.rti1516_2025.exceptions.RTIinternalError;

public interface RtiFactory {
  RTIambassador getRtiAmbassador() throws RTIinternalError;

  EncoderFactory getEncoderFactory() throws RTIinternalError;

  String rtiName();

  String rtiVersion();
}
