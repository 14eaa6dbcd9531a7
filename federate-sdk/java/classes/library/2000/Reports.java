package drc.hla.rti1516;

import drc.hla.BodyReader;
import hla.rti1516.FederateHandleRestoreStatusPair;
import java.util.ArrayList;
import java.util.List;

/** Reads the reports that have another form in later editions. */
final class Reports {
  private Reports() {}

  static FederateHandleRestoreStatusPair[] federateRestoreStatusArray(BodyReader in, int field) {
    List<FederateHandleRestoreStatusPair> pairs = new ArrayList<>();
    for (BodyReader row : Results.rows(in, field)) {
      pairs.add(new FederateHandleRestoreStatusPair(
          DrcFederateHandle.read(row, 1), Choices.restoreStatus[(int) row.number(3)]));
    }
    return pairs.toArray(new FederateHandleRestoreStatusPair[0]);
  }
}
