package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import hla.rti1516_2025.*;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Reads the values in responses and callbacks that are neither handles nor times. */
final class Results {
  private Results() {}

  static OrderType orderType(BodyReader in, int field) {
    return in.number(field) == 0 ? OrderType.RECEIVE : OrderType.TIMESTAMP;
  }

  /** The field must be the first that is read of its message. */
  static Set<String> names(BodyReader in, int field) {
    Set<String> names = new LinkedHashSet<>();
    while (in.next(field)) {
      names.add(in.string());
    }
    return names;
  }

  static MessageRetractionReturn messageRetractionReturn(BodyReader in, int field) {
    BodyReader result = in.message(field);
    return new MessageRetractionReturn(result.bool(1), DrcMessageRetractionHandle.read(result, 2));
  }

  static MessageRetractionReturn noRetraction() {
    return new MessageRetractionReturn(false, new DrcMessageRetractionHandle(new byte[0]));
  }

  static RangeBounds rangeBounds(BodyReader in, int field) {
    BodyReader bounds = in.message(field);
    return new RangeBounds(bounds.number(1), bounds.number(2));
  }

  static FederateHandleSaveStatusPair[] federateHandleSaveStatusPairArray(
      BodyReader in, int field) {
    List<FederateHandleSaveStatusPair> pairs = new ArrayList<>();
    for (BodyReader row : rows(in, field)) {
      pairs.add(new FederateHandleSaveStatusPair(
          DrcFederateHandle.read(row, 1), Choices.saveStatus[(int) row.number(2)]));
    }
    return pairs.toArray(new FederateHandleSaveStatusPair[0]);
  }

  /** The elements of a set or an array, which is a message with one repeated field. */
  static List<BodyReader> rows(BodyReader in, int field) {
    List<BodyReader> rows = new ArrayList<>();
    for (BodyReader all = in.message(field); all.next(1);) {
      rows.add(all.message());
    }
    return rows;
  }
}
