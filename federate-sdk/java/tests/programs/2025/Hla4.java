package tests.rti1516_2025;

import static tests.Check.*;
import static tests.Script.*;

import hla.rti1516_2025.*;
import hla.rti1516_2025.auth.HLAplainTextPassword;
import hla.rti1516_2025.encoding.*;
import hla.rti1516_2025.exceptions.*;

/** What only HLA 4 has. */
public final class Hla4 extends Joined {
  private final EncoderFactory make = RtiFactoryFactory.getRtiFactory().getEncoderFactory();

  public Hla4() throws Exception {}

  public void credentialsAreSent() throws Exception {
    HLAplainTextPassword password = new HLAplainTextPassword("pw");
    equal(password.decode(), "pw");
    answer(field(1, number(3, 2), text(4, "fine")));
    ConfigurationResult result =
        rti.connect(new NullFederateAmbassador(), CallbackModel.HLA_EVOKED, null, password);
    called(2, field(1, text(1, "HLAplainTextPassword"), field(2, "00000002 0070 0077")));
    equal(result.additionalSettingsResultCode + " " + result.message, "SETTINGS_APPLIED fine");
  }

  public void pathGoesToTheCoreAndResourceIsRead() throws Exception {
    for (String path : new String[] {"Cargo.toml", "no/such.xml"}) {
      rti.createFederationExecution("F", path);
      called(6, text(1, "F"), field(2, text(3, path)));
    }
    String service = "META-INF/services/hla.rti1516e.RtiFactory";
    String file = text(1, "hla.rti1516e.RtiFactory") + text(2, "drc.hla.rti1516e.Factory\n");
    for (String name : new String[] {
             service, "classpath:/" + service, ClassLoader.getSystemResource(service).toString()}) {
      rti.createFederationExecution("F", name);
      called(6, text(1, "F"), field(2, field(1, file)));
    }
    raises(CouldNotOpenFOM.class, () -> rti.createFederationExecution("F", "file:/no/such.xml"));
  }

  public void handlesAndTimesHaveEncoders() throws Exception {
    AttributeHandle handle = attribute("00000007");
    equal(rti.getAttributeHandleFactory().decode(bytes("ff 00000007 ff"), 1), handle);
    Encodings.codes(make.createHLAattributeHandle(rti, handle), "00000004 00000007",
        make.createHLAattributeHandle(rti));
    Encodings.codes(make.createHLAlogicalTime(rti, times.makeTime(5)), "00000008" + TIME_5,
        make.createHLAlogicalTime(rti));
    Encodings.codes(make.createHLAunsignedInteger16LE((short) 0xfffe), "feff",
        make.createHLAunsignedInteger16LE());
  }

  public void retractionIsEncodedByTheCore() throws Exception {
    callBack(62, data(1, "03"));
    evoke();
    MessageRetractionHandle handle = (MessageRetractionHandle) heard.get(1);
    equalBytes(make.createHLAmessageRetractionHandle(rti, handle).toByteArray(), "00000002 ee03");
  }

  public void extendableRecordSkipsAnUnknownAlternative() throws Exception {
    HLAextendableVariantRecord<HLAoctet> record =
        make.createHLAextendableVariantRecord(make.createHLAoctet((byte) 1))
            .setVariant(make.createHLAoctet((byte) 1), make.createHLAinteger16BE((short) 5));
    equalBytes(record.toByteArray(), "01 000000 00000002 0005");
    ByteWrapper in = new ByteWrapper(bytes("02 000000 00000003 aabbcc 77"));
    equal(record.decode(in).getValue(), null);
    equal(in.get(), 0x77);
  }

  public void conveyedRegionAnswersForItself() throws Exception {
    String range = field(1, data(1, "06"), field(2, number(1, 10), number(2, 300)));
    String values = field(2, field(1, data(1, "00000001"), field(2, "aa")));
    callBack(31, data(1, "09"), values, data(4, "01"), data(5, "02"), field(6, field(1, range)));
    evoke();
    AttributeHandleValueMap map = (AttributeHandleValueMap) heard.get(2);
    equal(map.getValueReference(map.keySet().iterator().next()).get(), 0xaa);
    RegionHandle region = ((RegionHandleSet) heard.get(6)).iterator().next();
    DimensionHandle dimension = rti.getDimensionHandleSet(region).iterator().next();
    equal(rti.getRangeBounds(region, dimension), new RangeBounds(10, 300));
    raises(RegionDoesNotContainSpecifiedDimension.class, () -> rti.getRangeBounds(region, null));

    callBack(31, data(1, "09"), values);
    evoke();
    equal(heard.get(6), null);
  }
}
