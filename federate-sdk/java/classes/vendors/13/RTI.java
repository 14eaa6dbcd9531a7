package se.pitch.prti;

import drc.hla.rti.Factory;
import hla.rti.*;
import java.net.ConnectException;
import java.net.UnknownHostException;

/** Where a program for Pitch's RTI begins. The address is never dialled. */
public class RTI {
  private static final Factory FACTORY = new Factory(RTI.class.getName());

  public static RTIambassador getRTIambassador(String host, int port)
      throws RTIinternalError, UnknownHostException, ConnectException {
    return FACTORY.createRtiAmbassador();
  }

  public static AttributeHandleSetFactory attributeHandleSetFactory() {
    return FACTORY::createAttributeHandleSet;
  }

  public static FederateHandleSetFactory federateHandleSetFactory() {
    return FACTORY::createFederateHandleSet;
  }

  public static SuppliedAttributesFactory suppliedAttributesFactory() {
    return capacity -> FACTORY.createSuppliedAttributes();
  }

  public static SuppliedParametersFactory suppliedParametersFactory() {
    return capacity -> FACTORY.createSuppliedParameters();
  }
}
