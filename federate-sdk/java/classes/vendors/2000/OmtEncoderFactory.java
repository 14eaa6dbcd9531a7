package hla.rti1516.jlc.omt;

import drc.hla.rti1516.Encoders;

/** The standard gives no way to an EncoderFactory, so programs use this one of Pitch's. */
public final class OmtEncoderFactory extends Encoders {
  private static final OmtEncoderFactory ONLY = new OmtEncoderFactory();

  public static OmtEncoderFactory getInstance() {
    return ONLY;
  }
}
