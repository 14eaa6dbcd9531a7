package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import drc.hla.BodyWriter;
import hla.rti1516_2025.*;
import hla.rti1516_2025.auth.Credentials;

/** Writes and reads the values that 2010 lacks. */
final class Hla4Values {
  private Hla4Values() {}

  static void configuration(BodyWriter out, int field, RtiConfiguration configuration) {
    int start = out.open(field);
    out.string(1, configuration.configurationName());
    out.string(2, configuration.rtiAddress());
    out.string(3, configuration.additionalSettings());
    out.close(start);
  }

  static void credentials(BodyWriter out, int field, Credentials credentials) {
    int start = out.open(field);
    out.string(1, credentials.getType());
    out.bytes(2, credentials.getData());
    out.close(start);
  }

  static ConfigurationResult configurationResult(BodyReader in, int field) {
    BodyReader result = in.message(field);
    return new ConfigurationResult(result.bool(1), result.bool(2),
        AdditionalSettingsResultCode.values()[(int) result.number(3)], result.string(4));
  }

  static FederationExecutionMemberInformationSet federationExecutionMemberInformationSet(
      BodyReader in, int field) {
    FederationExecutionMemberInformationSet set = new DrcFederationExecutionMemberInformationSet();
    for (BodyReader row : Results.rows(in, field)) {
      set.add(new FederationExecutionMemberInformation(row.string(1), row.string(2)));
    }
    return set;
  }
}
