package drc.hla.rti1516e;

import drc.hla.BodyReader;
import hla.rti1516e.*;

/** The optional arguments of a reflection, an interaction or a removal. */
final class Supplement implements FederateAmbassador.SupplementalReflectInfo,
                                  FederateAmbassador.SupplementalReceiveInfo,
                                  FederateAmbassador.SupplementalRemoveInfo {
  private final FederateHandle producer;
  private final RegionHandleSet regions;

  Supplement(FederateHandle producer, RegionHandleSet regions) {
    this.producer = producer;
    this.regions = regions;
  }

  /** Reflections and interactions have these in the same fields. */
  static Supplement read(BodyReader in) {
    return new Supplement(producer(in, 5), in.has(6) ? ConveyedRegion.readAll(in, 6) : null);
  }

  /** Returns null if the callback names none. */
  static FederateHandle producer(BodyReader in, int field) {
    byte[] bytes = in.data(field);
    return bytes.length == 0 ? null : DrcFederateHandle.of(bytes);
  }

  @Override
  public boolean hasProducingFederate() {
    return producer != null;
  }

  @Override
  public boolean hasSentRegions() {
    return regions != null;
  }

  @Override
  public FederateHandle getProducingFederate() {
    return producer;
  }

  @Override
  public RegionHandleSet getSentRegions() {
    return regions;
  }
}
