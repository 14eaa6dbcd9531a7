package tests.older;

import static tests.Check.*;
import static tests.Script.*;

import hla.rti1516.*;
import hla.rti1516.jlc.*;
import hla.rti1516.jlc.omt.OmtEncoderFactory;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import org.portico.impl.hla1516.types.*;

/** What IEEE 1516-2000 has of its own. The rest of its library is that of 2010. */
public final class Ieee2000 {
  private static final String FLOAT = "HLAfloat64Time";
  private static final String INTEGER = "HLAinteger64Time";
  private static final String FLOAT_2 = "4000000000000000";

  private final List<Object> heard = new ArrayList<>();

  /** Overrides only the overload that has a time and nothing more. */
  private final FederateAmbassador federate = new NullFederateAmbassador() {
    @Override
    public void reflectAttributeValues(ObjectInstanceHandle object, AttributeHandleValueMap values,
        byte[] tag, OrderType sent, TransportationType transport, LogicalTime time,
        OrderType received) {
      heard.add(object + " " + hex(tag) + " " + sent + " " + transport + " " + time);
    }

    @Override
    public void timeAdvanceGrant(LogicalTime time) {
      heard.add(time);
    }

    @Override
    public void federationNotSaved(SaveFailureReason reason) {
      heard.add(reason);
    }
  };

  public void joinTakesTheFederateAndEvokesNeedIt() throws Exception {
    RTIambassador rti = join(FLOAT, federate);
    called(15, text(1, "radar"), text(2, "sea"));
    rti.resignFederationExecution(new ResignAction(ResignAction.DELETE_OBJECTS_THEN_DIVEST));
    called(19, number(1, 3));
    raises(FederateNotExecutionMember.class, () -> rti.evokeCallback(0));
    raises(RTIinternalError.class, () -> rti.joinFederationExecution("a", "b", null, null));
  }

  public void onlyWholeTimesGoToAnIntegerFederation() throws Exception {
    RTIambassador rti = join(INTEGER, federate);
    rti.timeAdvanceRequest(new DoubleTime(3));
    called(93, data(1, "0000000000000003"));
    rti.timeAdvanceRequest(new DoubleTime(Double.MAX_VALUE));
    called(93, data(1, "7fffffffffffffff"));
    equal(raises(InvalidLogicalTime.class, () -> rti.timeAdvanceRequest(new DoubleTime(2.5)))
              .getMessage(),
        "the federation's HLAinteger64Time holds only whole times, and 2.5 is none");
    raises(InvalidLogicalTime.class, () -> rti.timeAdvanceRequest(new DoubleTime(0x1p63)));
    raises(InvalidLookahead.class, () -> rti.enableTimeRegulation(new DoubleTimeInterval(0.1)));

    equal(((DoubleTime) granted(rti, "0020000000000000")).getTime(), 0x1p53);
    equal(granted(rti, "7fffffffffffffff").isFinal(), true);
    raises(RTIinternalError.class, () -> granted(rti, "0020000000000001"));
  }

  public void wholeClassOfTheProgramServesAFloatFederation() throws Exception {
    RTIambassador rti = join(FLOAT, federate);
    rti.timeAdvanceRequest(new Ticks(2));
    called(93, data(1, FLOAT_2));
    equal(((Ticks) granted(rti, FLOAT_2)).value, 2L);
    equal(granted(rti, "7fefffffffffffff").isFinal(), true);
    equal(raises(RTIinternalError.class, () -> granted(rti, "4004000000000000")).getMessage(),
        "a callback threw hla.rti1516.RTIinternalError: "
            + "tests.older.Ticks holds only whole times, and 2.5 is none");
    raises(InvalidLogicalTime.class, () -> rti.timeAdvanceRequest(new Ticks((1L << 53) + 1)));
  }

  public void timeThatIsMoreThanANumberIsRefused() throws Exception {
    RTIambassador rti = join(FLOAT, federate);
    Ticks late = new Ticks(2);
    late.phase = 1;
    raises(InvalidLogicalTime.class, () -> rti.timeAdvanceRequest(late));
    LogicalTime opaque = proxy(LogicalTime.class);
    String error =
        raises(InvalidLogicalTime.class, () -> rti.timeAdvanceRequest(opaque)).getMessage();
    equal(error.contains("help: the class needs a constructor that takes a double"), true);
  }

  public void reflectionTakesTheOverloadThatTheProgramHas() throws Exception {
    equal(reflected(join(FLOAT, federate)), "[7 ab OrderType(2) TransportationType(2) 2.0]");
    equal(reflected(join(FLOAT, proxy(FederateAmbassador.class))), "[reflectAttributeValues/8]");
  }

  public void timeInReceiveOrderIsPassedExceptForPortico() throws Exception {
    for (String vendor : new String[] {"acme.Factory", "org.portico.dlc.HLA1516RTIFactory"}) {
      RTIambassador rti = RtiFactoryFactory.getRtiFactory(vendor).getRtiAmbassador();
      rti.joinFederationExecution("radar", "sea", proxy(FederateAmbassador.class), null);
      callBack(32, data(1, "07"), data(4, "0b"), data(7, FLOAT_2));
      rti.evokeCallback(0);
    }
    equal(heard.toString(), "[reflectAttributeValues/7, reflectAttributeValues/5]");
  }

  public void transportationTypeIsLookedUpOnce() throws Exception {
    RTIambassador rti = join(FLOAT, federate);
    answer(data(1, "0b"));
    for (int i = 0; i < 2; i++) {
      rti.changeInteractionTransportationType(null, TransportationType.HLA_BEST_EFFORT);
      called(76, field(1), data(2, "0b"));
    }
  }

  public void whatItLacksIsMappedOrLeftOut() throws Exception {
    RTIambassador rti = join(FLOAT, federate);
    callBack(2);
    callBack(13, number(1, 5));
    rti.evokeMultipleCallbacks(0, 1);
    equal(heard.get(0), SaveFailureReason.RTI_UNABLE_TO_SAVE);
    callBack(1, text(1, "the RTI is gone"));
    equal(raises(RTIinternalError.class, () -> rti.evokeCallback(0)).getMessage(),
        "the connection to the RTI is lost: the RTI is gone");
    refuse("InconsistentFDD", "");
    java.net.URL model = getClass().getResource("Ieee2000.class");
    raises(ErrorReadingFDD.class, () -> rti.createFederationExecution("sea", model));
  }

  public void encodersAndPorticosTimesHaveTheirBytes() throws Exception {
    EncoderFactory encoders = OmtEncoderFactory.getInstance();
    HLAfixedRecord record = encoders.createHLAfixedRecord();
    record.add(encoders.createHLAoctet((byte) 1));
    record.add(encoders.createHLAlogicalTime(new DoubleTime(2)));
    equalBytes(record.toByteArray(), "01000000 0000000c 00000008" + FLOAT_2);
    equal(new DoubleTimeFactory().decode(record.toByteArray(), 8), new DoubleTime(2));
    raises(CouldNotDecode.class, () -> new DoubleTimeFactory().decode(bytes("00"), 0));
  }

  private static RTIambassador join(String time, FederateAmbassador federate) throws Exception {
    RTIambassador rti = RtiFactoryFactory.getRtiFactory().getRtiAmbassador();
    answer(field(1, data(1, "00000001"), text(2, time)));
    rti.joinFederationExecution("radar", "sea", federate, null);
    return rti;
  }

  private LogicalTime granted(RTIambassador rti, String time) throws Exception {
    heard.clear();
    callBack(61, data(1, time));
    rti.evokeCallback(0);
    return (LogicalTime) heard.get(0);
  }

  /** The scripted core has no handle for the reliable type, so this one is best effort. */
  private String reflected(RTIambassador rti) throws Exception {
    heard.clear();
    callBack(32, data(1, "07"), field(3, "ab"), data(4, "0b"), data(7, FLOAT_2), number(8, 1),
        number(9, 1), data(10, "09"));
    rti.evokeCallback(0);
    return heard.toString();
  }

  private <T> T proxy(Class<T> type) {
    Class<?>[] types = {type};
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), types, (self, method, words) -> {
      heard.add(method.getName() + "/" + words.length);
      return null;
    }));
  }
}
