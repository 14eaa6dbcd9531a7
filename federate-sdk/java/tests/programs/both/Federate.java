package tests.rti1516_2025;

import hla.rti1516_2025.*;
import hla.rti1516_2025.encoding.EncoderFactory;
import hla.rti1516_2025.exceptions.RTIinternalError;
import hla.rti1516_2025.time.*;
import java.io.*;
import java.util.ServiceLoader;
import tests.Check;

/** Gets a factory in the way that its argument names, and says whose objects that makes. */
public final class Federate extends NullFederateAmbassador {
  private static final class OwnFactory implements RtiFactory {
    public RTIambassador getRtiAmbassador() throws RTIinternalError {
      System.out.println("own factory");
      return RtiFactoryFactory.getRtiFactory().getRtiAmbassador();
    }

    public EncoderFactory getEncoderFactory() throws RTIinternalError {
      return RtiFactoryFactory.getRtiFactory().getEncoderFactory();
    }

    public String rtiName() {
      return "own";
    }

    public String rtiVersion() {
      return "1";
    }
  }

  public static void main(String[] words) throws Exception {
    RtiFactory factory = factory(words.length == 0 ? "default" : words[0]);
    RTIambassador rti = factory.getRtiAmbassador();
    if (maker(rti).equals("drc")) {
      rti.connect(new Federate(), CallbackModel.HLA_EVOKED);
      AttributeHandleSet state = rti.getAttributeHandleSetFactory().create();
      state.add(rti.getAttributeHandleFactory().decode(new byte[] {0, 0, 0, 9}, 0));
      Check.equal(savedAndRestored(state), state);
      Check.equal(LogicalTimeFactoryFactory.getLogicalTimeFactory("").getName(), "HLAfloat64Time");
    }
    System.out.println(
        "RTI of " + maker(rti) + ", encoders of " + maker(factory.getEncoderFactory()));
  }

  private static RtiFactory factory(String way) throws Exception {
    switch (way) {
      case "by-name":
        return RtiFactoryFactory.getRtiFactory("Acme RTI");
      case "available":
        return RtiFactoryFactory.getAvailableRtiFactories()
            .stream()
            .filter(factory -> factory.rtiName().equals("Acme RTI"))
            .findAny()
            .get();
      case "service-loader":
        return ServiceLoader.load(RtiFactory.class).iterator().next();
      case "vendor-class":
        return new acme.rti1516_2025.AcmeFactory();
      case "own-class":
        return new OwnFactory();
      default:
        return RtiFactoryFactory.getRtiFactory();
    }
  }

  private static String maker(Object object) {
    return object.toString().split("\\.")[0];
  }

  private static Object savedAndRestored(Object state) throws Exception {
    ByteArrayOutputStream saved = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(saved)) {
      out.writeObject(state);
    }
    return new ObjectInputStream(new ByteArrayInputStream(saved.toByteArray())).readObject();
  }
}
