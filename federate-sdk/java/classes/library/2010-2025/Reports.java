package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import hla.rti1516_2025.*;
import java.util.ArrayList;
import java.util.List;

/** Reads the reports that IEEE 1516-2000 lacks, or has in another form. */
final class Reports {
  private Reports() {}

  static FederationExecutionInformationSet federationExecutionInformationSet(
      BodyReader in, int field) {
    FederationExecutionInformationSet set = new DrcFederationExecutionInformationSet();
    for (BodyReader row : Results.rows(in, field)) {
      set.add(new FederationExecutionInformation(row.string(1), row.string(2)));
    }
    return set;
  }

  static FederateRestoreStatus[] federateRestoreStatusArray(BodyReader in, int field) {
    List<FederateRestoreStatus> statuses = new ArrayList<>();
    for (BodyReader row : Results.rows(in, field)) {
      statuses.add(new FederateRestoreStatus(DrcFederateHandle.read(row, 1),
          DrcFederateHandle.read(row, 2), Choices.restoreStatus[(int) row.number(3)]));
    }
    return statuses.toArray(new FederateRestoreStatus[0]);
  }
}
