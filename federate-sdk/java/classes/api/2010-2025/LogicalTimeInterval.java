package hla.rti1516_2025.time;

import hla.rti1516_2025.exceptions.*;
import java.io.Serializable;

public interface LogicalTimeInterval<U extends LogicalTimeInterval<U>>
    extends Comparable<U>, Serializable {
  boolean isZero();

  boolean isEpsilon();

  U add(U other) throws IllegalTimeArithmetic, InvalidLogicalTimeInterval;

  U subtract(U other) throws IllegalTimeArithmetic, InvalidLogicalTimeInterval;

  int compareTo(U other);

  boolean equals(Object other);

  int hashCode();

  String toString();

  int encodedLength();

  void encode(byte[] buffer, int offset) throws CouldNotEncode;
}
