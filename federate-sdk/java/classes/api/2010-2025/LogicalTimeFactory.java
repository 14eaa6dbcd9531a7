package hla.rti1516_2025.time;

import hla.rti1516_2025.exceptions.CouldNotDecode;
import java.io.Serializable;

public interface LogicalTimeFactory<T extends LogicalTime<T, U>, U extends LogicalTimeInterval<U>>
    extends Serializable {
  T decodeTime(byte[] buffer, int offset) throws CouldNotDecode;

  U decodeInterval(byte[] buffer, int offset) throws CouldNotDecode;

  T makeInitial();

  T makeFinal();

  U makeZero();

  U makeEpsilon();

  String getName();
}
