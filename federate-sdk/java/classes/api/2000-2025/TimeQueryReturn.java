package hla.rti1516_2025;

import hla.rti1516_2025.time.*;
import java.io.Serializable;
import java.util.Objects;

public final class TimeQueryReturn implements Serializable {
  public final boolean timeIsValid;
  public final LogicalTime<?, ?> time;

  public TimeQueryReturn(boolean timeIsValid, LogicalTime<?, ?> time) {
    this.timeIsValid = timeIsValid;
    this.time = time;
  }

  @Override
  public boolean equals(Object other) {
    if (!(other instanceof TimeQueryReturn)) {
      return false;
    }
    TimeQueryReturn that = (TimeQueryReturn) other;
    return timeIsValid == that.timeIsValid && (!timeIsValid || Objects.equals(time, that.time));
  }

  @Override
  public int hashCode() {
    return timeIsValid ? Objects.hashCode(time) : 0;
  }

  @Override
  public String toString() {
    return timeIsValid + " " + time;
  }
}
