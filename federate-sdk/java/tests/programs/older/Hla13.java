package tests.older;

import static tests.Check.*;
import static tests.Words.*;

import certi.rti.impl.CertiLogicalTime;
import certi.rti.impl.CertiLogicalTimeInterval;
import hla.rti.*;
import hla.rti.jlc.*;
import java.io.File;
import java.io.FileOutputStream;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.portico.impl.hla13.types.*;
import tests.Script;

/** The standard binding of HLA 1.3. */
public final class Hla13 {
  private final RtiFactory factory = RtiFactoryFactory.getRtiFactory();
  private final RTIambassadorEx rti = factory.createRtiAmbassador();
  private final List<Object> heard = new ArrayList<>();

  private final FederateAmbassador federate = new NullFederateAmbassador() {
    @Override
    public void reflectAttributeValues(int object, ReflectedAttributes values, byte[] tag,
        LogicalTime time, EventRetractionHandle handle) {
      heard.add(values);
      heard.add(handle);
      heard.add(object + " " + hex(tag) + " " + time);
    }

    @Override
    public void timeAdvanceGrant(LogicalTime time) {
      heard.add(time);
    }

    @Override
    public void initiateFederateSave(String label) throws UnableToPerformSave {
      throw new UnableToPerformSave(label);
    }
  };

  public Hla13() throws Exception {
    answer(words(3));
    equal(rti.joinFederationExecution("r\u00e4dar", "sea", federate), 3);
  }

  public void argumentsAreWrittenInTheOrderOfTheTable() throws Exception {
    called(3, text("r\u00e4dar"), text("sea"));
    SuppliedAttributes values = factory.createSuppliedAttributes();
    values.add(5, bytes("00"));
    values.add(4, null);
    values.add(5, bytes("abcd"));
    answer(words(9, 3));
    EventRetractionHandle handle = rti.updateAttributeValues(7, values, null, new DoubleTime(1.5));
    called(26, words(7, 2, 5, 2), "abcd", words(4, 0), time(1.5), words(0));
    rti.retract(handle);
    called(62, words(9, 3));

    rti.subscribeObjectClassAttributesPassively(2, attributes(8, 6, 8));
    called(20, words(2, 2, 6, 8, 0));
    rti.subscribeInteractionClass(2);
    called(22, words(2, 1));
  }

  public void longCallsAndResultsFit() throws Exception {
    String name = new String(new char[9000]).replace('\0', 'n');
    answer(ended(name + name));
    equal(rti.getObjectInstanceName(1), name + name);
    answer(words(4));
    equal(rti.getObjectInstanceHandle(name), 4);
    called(87, text(name));
  }

  public void exceptionsHaveTheirJavaNames() throws Exception {
    refuse("SynchronizationPointLabelWasNotAnnounced", "why");
    Action achieve = () -> rti.synchronizationPointAchieved("a");
    equal(raises(SynchronizationLabelNotAnnounced.class, achieve).getMessage(), "why");
    refuse("ObjectClassNotSubscribed", "");
    raises(FederateNotSubscribed.class, () -> rti.unsubscribeObjectClassWithRegion(1, null));
    refuse("ObjectClassNotSubscribed", "");
    raises(ObjectClassNotSubscribed.class, () -> rti.unsubscribeObjectClass(1));
    refuse("ObjectNotKnown", "why");
    equal(raises(RTIinternalError.class, achieve).getMessage(), "ObjectNotKnown: why");
  }

  public void nullIsInvalidOrChoosesTheShorterOverload() throws Exception {
    rti.timeAdvanceRequest(null);
    called(50, time(Double.NaN));
    rti.deleteRegion(null);
    called(67, words(0));
    rti.retract(null);
    called(62, words(0, 0));
    equal(rti.deleteObjectInstance(7, null, null), null);
    called(31, words(7, 0));
    Action publish = () -> rti.publishObjectClass(1, null);
    equal(raises(RTIinternalError.class, publish).getMessage(), "attributes is null");
    raises(RTIinternalError.class, () -> rti.joinFederationExecution("a", "b", null));
    raises(CouldNotOpenFED.class, () -> rti.createFederationExecution("a", null));
  }

  public void fedInAJarIsPassedAsData() throws Exception {
    rti.createFederationExecution("sea", new URL("file:/a%20b.fed"));
    called(1, text("sea"), text("file:/a%20b.fed"));
    File jar = File.createTempFile("models", ".jar");
    try {
      try (ZipOutputStream out = new ZipOutputStream(new FileOutputStream(jar))) {
        out.putNextEntry(new ZipEntry("sea.fed"));
        out.write(bytes("28 ff 29"));
      }
      rti.createFederationExecution("sea", new URL("jar:" + jar.toURI() + "!/sea.fed"));
      called(1, text("sea"), words(9), hex("data:,".getBytes()), "28ff29");
      URL absent = new URL("jar:" + jar.toURI() + "!/absent.fed");
      raises(CouldNotOpenFED.class, () -> rti.createFederationExecution("sea", absent));
    } finally {
      jar.delete();
    }
  }

  public void regionHoldsItsBoundsUntilItIsPassed() throws Exception {
    answer(words(11, 2, 2, 1, 0, 9, 0, 9));
    Region region = rti.createRegion(2, 2);
    region.setRangeLowerBound(1, 1, 4);
    region.setRangeUpperBound(0, 1, Long.MAX_VALUE);
    raises(ArrayIndexOutOfBounds.class, () -> region.getRangeLowerBound(2, 1));
    raises(ArrayIndexOutOfBounds.class, () -> region.setRangeLowerBound(0, 0, 1));
    rti.notifyOfRegionModification(region);
    called(66, words(11, 2, 2, 1, 0, -1, 4, 9));
    answer(words(1));
    rti.registerObjectInstanceWithRegion(3, new int[] {8, 6}, new Region[] {region, null});
    called(69, words(3, 2, 8, 6, 2, 11, 0));
  }

  public void reflectionTellsHowItCame() throws Exception {
    callBack(19, words(7, 1, 5, 2), "abcd", time(4), ended("t"), words(9, 2), words(2, 1, 11));
    rti.tick();
    ReflectedAttributes values = (ReflectedAttributes) heard.get(0);
    equal(values.getAttributeHandle(0), 5);
    equalBytes(values.getValue(0), "abcd");
    equal(values.getOrderType(0) + " " + values.getTransportType(0), "2 2");
    raises(ArrayIndexOutOfBounds.class, () -> values.getValue(1));
    answer(words(11, 2, 0, 0));
    equal(values.getRegion(0).getSpaceHandle(), 2);
    called(108, words(11));
    equal(heard.get(1).toString(), "event 9 of federate 2");
    equal(heard.get(2), "7 74 4.0");
  }

  public void failuresComeFromTheTickWhichStillEnds() throws Exception {
    callBack(0, ended("the link is lost"));
    equal(raises(RTIinternalError.class, rti::tick).getMessage(), "the link is lost");
    callBack(5, ended("noon"));
    RTIinternalError error = raises(RTIinternalError.class, rti::tick);
    equal(error.getCause().getClass(), UnableToPerformSave.class);
    equal(Script.openEvokes(), 0);
    refuse("ConcurrentAccessAttempted", "");
    raises(ConcurrentAccessAttempted.class, () -> rti.tick(0, 1));
  }

  public void timeIsOfTheClassThatTheProgramLastGave() throws Exception {
    rti.modifyLookahead(new CertiLogicalTimeInterval(0.5));
    called(60, time(0.5));
    equal(granted(1).getClass(), CertiLogicalTime.class);
    rti.timeAdvanceRequest(new DoubleTime(2));
    equal(((DoubleTime) granted(2)).getTime(), 2.0);
    answer(time(0.5));
    equal(rti.queryLookahead().getClass(), CertiLogicalTimeInterval.class);
  }

  public void factoriesOfTheJoinChooseTheClass() throws Exception {
    answer(words(3));
    MobileFederateServices services =
        new MobileFederateServices(new certi.rti.impl.CertiLogicalTimeFactory(), null);
    rti.joinFederationExecution("a", "b", federate, services);
    equal(granted(1).getClass(), CertiLogicalTime.class);
  }

  public void finalTimeIsInfinity() throws Exception {
    answer(time(Double.POSITIVE_INFINITY));
    LogicalTime last = rti.queryLBTS();
    equal(last.isFinal(), true);
    rti.nextEventRequest(last);
    called(52, time(Double.POSITIVE_INFINITY));
  }

  public void setsIterateAndCopy() throws Exception {
    AttributeHandleSet set = attributes(9, 2, 5);
    AttributeHandleSet copy = (AttributeHandleSet) set.clone();
    set.remove(5);
    HandleIterator handles = set.handles();
    equal(handles.first() + " " + handles.next() + " " + handles.next(), "2 9 -1");
    equal(handles.isValid(), false);
    equal(copy, attributes(2, 5, 9));
    equal(attributes().handles().first(), -1);
  }

  public void helpersEncodeAsVendorsDo() {
    equalBytes(EncodingHelpers.encodeBoolean(true), "00000001");
    equalBytes(EncodingHelpers.encodeByte(-2), "fe000000");
    equalBytes(EncodingHelpers.encodeDouble(-2), "c000000000000000");
    equalBytes(EncodingHelpers.encodeString("a"), "6100");
    equal(EncodingHelpers.decodeShort(bytes("00 fffe"), 1), (short) -2);
    equal(EncodingHelpers.decodeFloat(bytes("3fc00000")), 1.5f);
    equal(EncodingHelpers.decodeString(bytes("6100")), "a");
  }

  private LogicalTime granted(double time) throws Exception {
    heard.clear();
    callBack(41, time(time));
    rti.tick();
    return (LogicalTime) heard.get(0);
  }

  private AttributeHandleSet attributes(int... handles) throws Exception {
    AttributeHandleSet set = factory.createAttributeHandleSet();
    for (int handle : handles) {
      set.add(handle);
    }
    return set;
  }
}
