package tests.older;

import static tests.Check.equal;
import static tests.Script.*;

import certi.rti.impl.CertiRtiAmbassador;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import org.portico.impl.hla13.types.DoubleTime;
import se.pitch.prti1516.FederateAmbassadorImpl;
import se.pitch.prti1516.LogicalTimeDouble;
import tests.Words;

/** Takes each way to an ambassador of an older edition, and joins through the scripted core. */
public final class Ways {
  private static final String JOINED = field(1, data(1, "00000007"), text(2, "HLAinteger64Time"));

  private static final class ForPortico extends hla.rti.jlc.NullFederateAmbassador {
    double now;

    @Override
    public void timeConstrainedEnabled(hla.rti.LogicalTime time) {
      now = ((DoubleTime) time).getTime();
    }
  }

  private static final class ForPitch extends FederateAmbassadorImpl {
    final BlockingQueue<Object> grants = new ArrayBlockingQueue<>(2);

    @Override
    public void timeAdvanceGrant(hla.rti1516.LogicalTime time) {
      grants.add(time instanceof LogicalTimeDouble ? ((LogicalTimeDouble) time).getValue() : time);
    }
  }

  public static void main(String[] words) throws Exception {
    hla.rti.RTIambassador rti = hla.rti.jlc.RtiFactoryFactory.getRtiFactory().createRtiAmbassador();
    ForPortico federate = join(rti);
    rti.tick();
    equal(federate.now, 2.5);
    System.out.println("factory of 1.3");

    federate = join(rti);
    ((CertiRtiAmbassador) rti).tick2();
    equal(federate.now, 2.5);
    System.out.println("CERTI's class");

    Words.answer(Words.words(7));
    hla.rti13.java1.FederateAmbassador plain = new hla.rti13.java1.NullFederateAmbassador();
    equal(new hla.rti13.java1.RTIambassador().joinFederationExecution("a", "b", plain), 7);
    equal(hla.rti13.java1.AttributeHandleSetFactory.create(1).size(), 0);
    System.out.println("java1");

    hla.rti1516.RTIambassador ieee =
        hla.rti1516.jlc.RtiFactoryFactory.getRtiFactory("acme.Factory").getRtiAmbassador();
    answer(JOINED);
    equal(ieee.joinFederationExecution("a", "b", new ForPitch(), null).hashCode(), 7);
    System.out.println("factory of 2000");

    pitch();
    if (words.length > 0) {
      hla.rti.jlc.RtiFactory factory = new acme.OldFactory();
      join(factory.createRtiAmbassador());
      equal(factory.getMaxExtent(), 0x7fffffffL);
      System.out.println("vendor's factory");
    }
  }

  private static ForPortico join(hla.rti.RTIambassador rti) throws Exception {
    ForPortico federate = new ForPortico();
    Words.answer(Words.words(7));
    equal(rti.joinFederationExecution("a", "b", federate), 7);
    Words.callBack(40, Words.time(2.5));
    return federate;
  }

  /** Its callbacks come with no evoke. */
  private static void pitch() throws Exception {
    hla.rti1516.RTIambassador rti = se.pitch.prti1516.RTI.getRTIambassador("localhost", 8989);
    ForPitch federate = new ForPitch();
    answer(JOINED);
    rti.joinFederationExecution("a", "b", federate, null);
    for (int time = 1; time <= 2; time++) {
      callBack(61, data(1, "000000000000000" + time));
      equal(federate.grants.take(), (double) time);
    }
    rti.resignFederationExecution(hla.rti1516.ResignAction.NO_ACTION);
    System.out.println("Pitch's class");
  }
}
