package tests.rti1516_2025;

import static tests.Check.*;
import static tests.Script.*;

import hla.rti1516_2025.*;
import hla.rti1516_2025.exceptions.*;
import hla.rti1516_2025.time.*;
import java.lang.reflect.Method;
import java.util.*;
import java.util.concurrent.*;

/** What the editions do alike. The numbers of services and callbacks are the schema's. */
public final class Calls extends Joined {
  public Calls() throws Exception {}

  public void updateIsWrittenInTheOrderOfItsHandles() throws Exception {
    ObjectInstanceHandle object = object("80000001");
    AttributeHandleValueMap values = rti.getAttributeHandleValueMapFactory().create(2);
    values.put(attribute("00000002"), new byte[0]);
    values.put(attribute("00000001"), bytes("aabb"));
    answer(field(1, number(1, 1), data(2, "07")));
    MessageRetractionReturn sent =
        rti.updateAttributeValues(object, values, bytes("cc"), times.makeTime(5));
    equalBytes(lastCall(),
        "fa0331 0a060a0480000001 1218 0a0c0a060a0400000001 1202aabb 0a080a060a0400000002"
            + "1a01cc 220a0a08" + TIME_5);
    equal(sent.retractionHandleIsValid + " " + sent.handle, "true 7");
  }

  public void longValuesCrossBothWays() throws Exception {
    for (int size : new int[] {120, 128, 16384, 100000}) {
      char[] letters = new char[size];
      Arrays.fill(letters, 'x');
      String name = new String(letters);
      rti.requestFederationSave(name);
      called(23, text(1, name));
      answer(text(1, name + name + name));
      equal(rti.getFederateName(null), name + name + name);
    }
  }

  public void handlesOfAnyLengthAreValues() throws Exception {
    equal(attribute("00000102").hashCode(), 258);
    equal(attribute("80000001").toString(), "-2147483647");
    equal(attribute("010000000000").toString(), "1099511627776");
    equal(attribute("010000000000").hashCode(), 916132832);
    equal(attribute("0102030405"), attribute("0102030405"));
    equal(attribute("01").equals(object("01")), false);

    AttributeHandleSet set = rti.getAttributeHandleSetFactory().create();
    Collections.addAll(set, attribute("f0"), attribute("0100"), attribute("02"));
    AttributeHandleSet copy = set.clone();
    set.clear();
    equal(copy.toString(), "[2, 240, 256]");
  }

  public void exceptionIsThrownOnlyIfDeclared() throws Exception {
    refuse("InTimeAdvancingState", "wait");
    equal(raises(InTimeAdvancingState.class, rti::enableTimeConstrained).getMessage(), "wait");
    refuse("NameNotFound", "why");
    equal(raises(RTIinternalError.class, rti::enableTimeConstrained).getMessage(),
        "NameNotFound: why");
    refuse("SaveInProgress", "");
    raises(SaveInProgress.class, rti::disableCallbacks);
    refuse("CallNotAllowedFromWithinCallback", "");
    raises(CallNotAllowedFromWithinCallback.class, () -> rti.evokeCallback(0));
  }

  public void timeOfAnotherTypeIsSentAsInvalid() throws Exception {
    rti.timeAdvanceRequest(
        LogicalTimeFactoryFactory.getLogicalTimeFactory("HLAfloat64Time").makeInitial());
    called(93, field(1));
  }

  public void noServiceFailsOnNull() throws Exception {
    for (Method method : RTIambassador.class.getMethods()) {
      List<Object> arguments = new ArrayList<>();
      for (Class<?> type : method.getParameterTypes()) {
        arguments.add(type == boolean.class ? (Object) true : type == double.class ? 0.0 : null);
      }
      try {
        method.invoke(rti, arguments.toArray());
      } catch (java.lang.reflect.InvocationTargetException thrown) {
        equal(method + " " + (thrown.getCause() instanceof RTIexception), method + " true");
      }
    }
  }

  public void nullTimeChoosesTheOverloadWithout() throws Exception {
    equal(rti.deleteObjectInstance(object("09"), null, null).retractionHandleIsValid, false);
    called(68, data(1, "09"));
  }

  public void nullIsRefusedWhereNoValueIsInvalid() {
    equal(raises(RTIinternalError.class, () -> rti.createRegion(null)).getMessage(),
        "dimensions is null");
    equal(raises(RTIinternalError.class, () -> rti.requestFederationSave(null)).getMessage(),
        "label is null");
  }

  public void timeFactoryNeedsAJoin() throws Exception {
    callBack(1, text(1, "gone"));
    rti.resignFederationExecution(ResignAction.NO_ACTION);
    raises(FederateNotExecutionMember.class, rti::getTimeFactory);
    equal(evoke(), "[connectionLost, gone]");
    raises(NotConnected.class, rti::getTimeFactory);
  }

  public void fieldsMayComeInAnyOrder() throws Exception {
    callBack(18, data(3, "00000004"), number(15, 1), text(1, "label"));
    callBack(61, data(1, TIME_5));
    equal(evoke(), "[initiateFederateRestore, label, , 4, timeAdvanceGrant, 5]");
  }

  public void evokeThrowsWhatACallbackThrew() throws Exception {
    RTIambassador failing = join(new Failing(), CallbackModel.HLA_EVOKED);
    callBack(10, text(1, "first"));
    callBack(10, text(1, "second"));
    for (String label : new String[] {"first", "second"}) {
      RTIinternalError error = raises(RTIinternalError.class, () -> failing.evokeCallback(0));
      equal(error.getCause().getMessage(), label);
      equal(openEvokes(), 0);
    }
  }

  public void immediateCallbacksGoOnAfterOneThrew() throws Exception {
    BlockingQueue<String> reports = new LinkedBlockingQueue<>();
    Thread.UncaughtExceptionHandler before = Thread.getDefaultUncaughtExceptionHandler();
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> reports.add(thread.getName() + ": " + failure.getMessage()));
    RTIambassador failing = join(new Failing(), CallbackModel.HLA_IMMEDIATE);
    try {
      for (String label : new String[] {"first", "second"}) {
        callBack(10, text(1, label));
        equal(reports.poll(60, TimeUnit.SECONDS), "HLA callbacks: " + label);
      }
    } finally {
      Thread.setDefaultUncaughtExceptionHandler(before);
      failing.resignFederationExecution(ResignAction.NO_ACTION);
    }
  }

  private static final class Failing extends NullFederateAmbassador {
    @Override
    public void initiateFederateSave(String label) throws FederateInternalError {
      throw new FederateInternalError(label);
    }
  }
}
