package drc.hla.rti;

import drc.hla.older.*;
import hla.rti.LogicalTime;
import hla.rti.LogicalTimeInterval;

/** The times of a federate of HLA 1.3. */
final class Times extends ProgramTimes {
  Times(Vendor vendor) {
    super(vendor, 13, FloatTime.class);
  }

  @Override
  protected boolean isFinal(Object time) {
    return ((LogicalTime) time).isFinal();
  }

  @Override
  protected Object makeFinal(TimeClass times) throws Exact.Refusal {
    LogicalTime time = (LogicalTime) times.make(0L);
    time.setFinal();
    return time;
  }

  @Override
  protected boolean areEqual(Object left, Object right) {
    return left instanceof LogicalTime
        ? ((LogicalTime) left).isEqualTo((LogicalTime) right)
        : ((LogicalTimeInterval) left).isEqualTo((LogicalTimeInterval) right);
  }
}
