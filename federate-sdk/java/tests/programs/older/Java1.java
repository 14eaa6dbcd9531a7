package tests.older;

import static tests.Check.*;
import static tests.Words.*;

import hla.rti13.java1.*;

/** The older binding of HLA 1.3, whose times are bytes and whose tags are strings. */
public final class Java1 {
  private final RTIambassador rti = new RTIambassador();
  private String heard;

  public Java1() throws Exception {
    answer(words(3));
    rti.joinFederationExecution("radar", "sea", new NullFederateAmbassador() {
      @Override
      public void receiveInteraction(int kind, ReceivedInteraction values, byte[] time, String tag,
          EventRetractionHandle handle) {
        heard = kind + " " + values.size() + " " + hex(time) + " " + tag + " " + handle;
      }
    });
  }

  public void timeComesBeforeTheTag() throws Exception {
    SuppliedParameters values = SuppliedParametersFactory.create(1);
    values.add(5, bytes("ab"));
    answer(words(9, 3));
    byte[] time = EncodingHelpers.encodeDouble(2);
    equal(rti.sendInteraction(4, values, time, "t").theSerialNumber, 9);
    called(28, words(4, 1, 5, 1), "ab", time(2), text("t"));

    callBack(21, words(4, 0), time(2), ended("t"), words(9, 2), words(1, 0));
    equal(rti.tick(), false);
    equal(heard, "4 0 4000000000000000 t event 9 of federate 2");
  }

  public void greatestDoubleIsFinalAndOtherLengthsAreInvalid() throws Exception {
    answer(time(Double.POSITIVE_INFINITY));
    byte[] last = rti.queryLBTS();
    equal(EncodingHelpers.decodeDouble(last), Double.MAX_VALUE);
    rti.nextEventRequest(last);
    called(52, time(Double.POSITIVE_INFINITY));
    rti.nextEventRequest(EncodingHelpers.encodeFloat(1));
    called(52, time(Double.NaN));
  }

  public void setsAreIndexedAndExceptionsAreItsOwn() throws Exception {
    answer(words(2, 8, 6));
    AttributeHandleSet released =
        rti.attributeOwnershipReleaseResponse(7, AttributeHandleSetFactory.create(0));
    equal(released.getHandle(1), 8);
    raises(ArrayIndexOutOfBounds.class, () -> released.getHandle(2));
    refuse("SynchronizationPointLabelWasNotAnnounced", "");
    raises(SynchronizationPointLabelWasNotAnnounced.class,
        () -> rti.synchronizationPointAchieved("a"));
    equalBytes(EncodingHelpers.encodeBoolean(true), "01");
    raises(FederateInternalError.class, () -> EncodingHelpers.decodeInt(bytes("01")));
  }
}
