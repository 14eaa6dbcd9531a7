package hla.rti1516_2025.time;

import hla.rti1516_2025.exceptions.*;
import java.io.Serializable;

public interface LogicalTime<T extends LogicalTime<T, U>, U extends LogicalTimeInterval<U>>
    extends Comparable<T>, Serializable {
  boolean isInitial();

  boolean isFinal();

  T add(U interval) throws IllegalTimeArithmetic, InvalidLogicalTimeInterval;

  T subtract(U interval) throws IllegalTimeArithmetic, InvalidLogicalTimeInterval;

  U distance(T other) throws InvalidLogicalTime;

  int compareTo(T other);

  boolean equals(Object other);

  int hashCode();

  String toString();

  int encodedLength();

  void encode(byte[] buffer, int offset) throws CouldNotEncode;
}
