package tests.rti1516_2025;

import static tests.Check.*;

import hla.rti1516_2025.*;
import hla.rti1516_2025.exceptions.*;
import hla.rti1516_2025.time.*;

public final class TimeTypes {
  private final HLAfloat64TimeFactory floats =
      LogicalTimeFactoryFactory.getLogicalTimeFactory(HLAfloat64TimeFactory.class);
  private final HLAinteger64TimeFactory integers =
      LogicalTimeFactoryFactory.getLogicalTimeFactory(HLAinteger64TimeFactory.class);

  public void factoriesAreFoundByName() {
    equal(LogicalTimeFactoryFactory.getLogicalTimeFactory("HLAinteger64Time").makeInitial(),
        integers.makeTime(0));
    equal(LogicalTimeFactoryFactory.getLogicalTimeFactory("Sundial"), null);
    equal(LogicalTimeFactoryFactory.getAvailableLogicalTimeFactories().size(), 2);
  }

  public void timesAreEightBytes() throws Exception {
    byte[] buffer = new byte[9];
    floats.makeTime(1.5).encode(buffer, 1);
    equalBytes(buffer, "00 3ff8000000000000");
    equal(floats.decodeTime(buffer, 1), floats.makeTime(1.5));
    integers.makeInterval(258).encode(buffer, 1);
    equalBytes(buffer, "00 0000000000000102");
    equal(integers.decodeInterval(buffer, 1).getValue(), 258L);
    raises(CouldNotEncode.class, () -> integers.makeFinal().encode(buffer, 2));
    raises(CouldNotDecode.class, () -> integers.decodeTime(buffer, 2));
    raises(CouldNotDecode.class, () -> floats.decodeTime(bytes("7ff8000000000000"), 0));
  }

  public void arithmeticStaysBetweenInitialAndFinal() throws Exception {
    equal(integers.makeTime(5).subtract(integers.makeInterval(5)).isInitial(), true);
    equal(integers.makeTime(2).distance(integers.makeTime(7)), integers.makeInterval(5));
    equal(floats.makeInterval(1).add(floats.makeInterval(0.5)).getValue(), 1.5);
    Class<IllegalTimeArithmetic> illegal = IllegalTimeArithmetic.class;
    raises(illegal, () -> integers.makeFinal().add(integers.makeEpsilon()));
    raises(illegal, () -> integers.makeInitial().subtract(integers.makeEpsilon()));
    raises(illegal, () -> floats.makeFinal().add(floats.makeEpsilon()));
    raises(illegal, () -> floats.makeZero().subtract(floats.makeEpsilon()));
  }

  public void epsilonGivesTheNextTime() throws Exception {
    equal(floats.makeTime(1).add(floats.makeEpsilon()).getValue(), 1.0000000000000002);
    equal(floats.makeTime(1).subtract(floats.makeEpsilon()).getValue(), 0.9999999999999999);
    equal(floats.makeTime(-0.0), floats.makeInitial());
  }
}
