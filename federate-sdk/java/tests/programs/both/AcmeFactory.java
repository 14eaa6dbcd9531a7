package acme.rti1516_2025;

import hla.rti1516_2025.*;
import hla.rti1516_2025.encoding.EncoderFactory;
import java.lang.reflect.Proxy;

/** The made-up vendor. Its objects answer each method with the vendor's name. */
public class AcmeFactory implements RtiFactory {
  public RTIambassador getRtiAmbassador() {
    return make(RTIambassador.class);
  }

  public EncoderFactory getEncoderFactory() {
    return make(EncoderFactory.class);
  }

  public String rtiName() {
    return "Acme RTI";
  }

  public String rtiVersion() {
    return "1";
  }

  private static <T> T make(Class<T> type) {
    Class<?>[] types = {type};
    return type.cast(
        Proxy.newProxyInstance(type.getClassLoader(), types, (self, method, words) -> "acme"));
  }
}
