package tests;

/** Loads the classes of several RTIs that cannot be served, and then uses one. */
public final class Unserved {
  public static void main(String[] words) throws Exception {
    Class.forName("hla.rti.jlc.RtiFactoryFactory");
    Class.forName("acme.OldAmbassador");
    Class.forName("org.portico.MadeUp");
    System.out.println("loaded");
    try {
      if (words[0].equals("1.3")) {
        hla.rti.jlc.RtiFactoryFactory.getRtiFactory();
      } else if (words[0].equals("2000")) {
        new acme.OldAmbassador(1L << 40, 2.5);
      } else {
        org.portico.MadeUp.connect(null);
      }
    } catch (Throwable swallowed) {
      System.out.println("went on");
    }
  }
}
