package tests.older;

import hla.rti.RTIambassador;
import hla.rti.jlc.*;
import tests.Words;

/** Never ticks, and returns from its main method while it is joined. */
public final class Waiter extends NullFederateAmbassador {
  private static RTIambassador rti;

  public static void main(String[] words) throws Exception {
    rti = RtiFactoryFactory.getRtiFactory().createRtiAmbassador();
    Words.answer(Words.words(1));
    rti.joinFederationExecution("waiter", "federation", new Waiter());
    Words.callBack(6);
  }

  @Override
  public void federationSaved() {
    System.out.println(Thread.currentThread().getName());
    try {
      rti.resignFederationExecution(hla.rti.ResignAction.NO_ACTION);
    } catch (Exception failure) {
      throw new AssertionError(failure);
    }
  }
}
