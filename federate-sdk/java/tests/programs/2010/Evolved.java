package tests.rti1516e;

import static tests.Check.*;
import static tests.Script.*;

import hla.rti1516e.*;
import hla.rti1516e.exceptions.*;
import java.io.File;
import java.io.FileOutputStream;
import java.net.URL;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Where IEEE 1516-2010 differs from the schema. */
public final class Evolved extends Joined {
  private static final String DISCOVERY = data(1, "09") + data(2, "08") + text(3, "ship");
  private static final String REMOVAL = data(1, "09") + data(4, TIME_5) + number(5, 1);

  public Evolved() throws Exception {}

  public void settingsAreNotPassedOn() throws Exception {
    rti.connect(new NullFederateAmbassador(), CallbackModel.HLA_EVOKED, "crcHost=elsewhere");
    called(1);
  }

  public void moduleInAJarIsSentAsAFile() throws Exception {
    File jar = File.createTempFile("modules", ".jar");
    jar.deleteOnExit();
    try (ZipOutputStream out = new ZipOutputStream(new FileOutputStream(jar))) {
      out.putNextEntry(new ZipEntry("foms/a.xml"));
      out.write("<a/>".getBytes("UTF-8"));
    }
    URL module = new URL("jar:" + jar.toURI() + "!/foms/a.xml");
    URL missing = new URL(module, "b.xml");
    String modules = field(2, field(1, field(1, text(1, "a.xml"), text(2, "<a/>"))));
    rti.createFederationExecution("F", new URL[] {module}, (URL) null);
    called(8, text(1, "F"), modules);
    raises(CouldNotOpenFDD.class, () -> rti.createFederationExecution("F", missing));
    raises(CouldNotOpenMIM.class,
        () -> rti.createFederationExecution("F", new URL[] {module}, missing));
  }

  public void switchesAreSet() throws Exception {
    rti.disableAttributeScopeAdvisorySwitch();
    String off = hex(lastCall());
    refuse("AttributeScopeAdvisorySwitchIsOn", "");
    raises(AttributeScopeAdvisorySwitchIsOn.class, rti::enableAttributeScopeAdvisorySwitch);
    equalBytes(lastCall(), off.substring(0, 4) + "02 0801");
  }

  public void handleIsEncodedWithACount() throws Exception {
    AttributeHandle handle = attribute("00000007");
    byte[] buffer = new byte[handle.encodedLength() + 2];
    handle.encode(buffer, 1);
    equalBytes(buffer, "00 00000004 00000007 00");
    AttributeHandleFactory factory = rti.getAttributeHandleFactory();
    equal(factory.decode(buffer, 1), handle);
    equal(factory.decode(bytes("00000007"), 0), handle);
    raises(CouldNotDecode.class, () -> factory.decode(bytes("0007"), 0));
    raises(CouldNotDecode.class, () -> factory.decode(buffer, 10));
  }

  public void producerChoosesTheOverload() throws Exception {
    callBack(30, DISCOVERY);
    equal(evoke(), "[discoverObjectInstance, 9, 8, ship]");
    callBack(30, DISCOVERY, data(4, "02"));
    equal(evoke(), "[discoverObjectInstance, 9, 8, ship, 2]");
  }

  public void retractionChoosesTheOverload() throws Exception {
    callBack(38, REMOVAL);
    evoke();
    equal(heard.subList(0, 6).toString(), "[removeObjectInstance, 9, , TIMESTAMP, 5, RECEIVE]");
    equal(heard.size(), 7);
    callBack(38, REMOVAL, data(7, "03"));
    evoke();
    equal(heard.get(6).toString(), "3");
  }

  public void programThatLacksTheLongerOverloadGetsTheShorter() throws Exception {
    FederateAmbassador federate = new NullFederateAmbassador() {
      @Override
      public void discoverObjectInstance(
          ObjectInstanceHandle object, ObjectClassHandle objectClass, String name) {
        heard.add(name);
      }

      @Override
      public void removeObjectInstance(ObjectInstanceHandle object, byte[] tag, OrderType sent,
          LogicalTime time, OrderType received, SupplementalRemoveInfo info) {
        heard.add(time);
      }
    };
    RTIambassador older = join(federate, CallbackModel.HLA_EVOKED);
    callBack(30, DISCOVERY, data(4, "02"));
    callBack(38, REMOVAL, data(7, "03"));
    older.evokeMultipleCallbacks(0, 1);
    equal(heard.toString(), "[ship, 5]");
  }

  public void ownershipIsReportedForEachAttribute() throws Exception {
    callBack(56, data(1, "09"), field(2, data(1, "01"), data(1, "02")));
    equal(evoke(), "[attributeIsNotOwned, 9, 1, attributeIsNotOwned, 9, 2]");
  }

  public void flushEndsInAnOrdinaryGrant() throws Exception {
    callBack(60, data(1, TIME_5), data(2, "0000000000000009"));
    equal(evoke(), "[timeAdvanceGrant, 5]");
  }
}
