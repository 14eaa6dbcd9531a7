package tests.rti1516_2025;

import static tests.Script.*;

import hla.rti1516_2025.*;
import hla.rti1516_2025.time.*;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import tests.Check;

/** An ambassador that has joined a federation with integer time. */
class Joined {
  static final String TIME_5 = "0000000000000005";

  final RTIambassador rti;
  final HLAinteger64TimeFactory times;

  /** The name and then the arguments of each callback, if the federate is the recording one. */
  final List<Object> heard = new ArrayList<>();

  Joined() throws Exception {
    rti = join(recorder(), CallbackModel.HLA_EVOKED);
    times = (HLAinteger64TimeFactory) rti.getTimeFactory();
  }

  static RTIambassador join(FederateAmbassador federate, CallbackModel model) throws Exception {
    RTIambassador rti = RtiFactoryFactory.getRtiFactory().getRtiAmbassador();
    rti.connect(federate, model);
    answer(field(1, data(1, "00000001"), text(2, "HLAinteger64Time")));
    rti.joinFederationExecution("type", "federation");
    return rti;
  }

  AttributeHandle attribute(String hex) throws Exception {
    answer(data(1, hex));
    return rti.getAttributeHandle(null, "name");
  }

  ObjectInstanceHandle object(String hex) throws Exception {
    answer(data(1, hex));
    return rti.getObjectInstanceHandle("name");
  }

  /** Evokes, and gives what was heard as text. */
  String evoke() throws Exception {
    heard.clear();
    rti.evokeMultipleCallbacks(0, 1);
    return heard.toString();
  }

  private FederateAmbassador recorder() {
    Class<?>[] types = {FederateAmbassador.class};
    return (FederateAmbassador) Proxy.newProxyInstance(
        getClass().getClassLoader(), types, (self, method, arguments) -> {
          heard.add(method.getName());
          for (Object argument : arguments == null ? new Object[0] : arguments) {
            heard.add(argument instanceof byte[] ? Check.hex((byte[]) argument) : argument);
          }
          return null;
        });
  }
}
