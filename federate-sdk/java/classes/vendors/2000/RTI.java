package se.pitch.prti1516;

import drc.hla.rti1516.Factory;
import hla.rti1516.RTIambassador;
import hla.rti1516.RTIinternalError;
import java.net.ConnectException;
import java.net.UnknownHostException;

/** Where a program for Pitch's RTI begins. The address is never dialled. */
public class RTI {
  public static RTIambassador getRTIambassador(String host, int port)
      throws RTIinternalError, UnknownHostException, ConnectException {
    return new Factory(RTI.class.getName()).getRtiAmbassador();
  }
}
