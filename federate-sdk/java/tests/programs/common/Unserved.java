package tests;

/** Loads the classes of two ambassadors that cannot be served, and then uses one. */
public final class Unserved {
  public static void main(String[] words) throws Exception {
    Class.forName("org.portico.OldAmbassador");
    Class.forName("org.portico.MadeUp");
    System.out.println("loaded");
    try {
      if (words[0].equals("2000")) {
        new org.portico.OldAmbassador(1L << 40, 2.5);
      } else {
        org.portico.MadeUp.connect(null);
      }
    } catch (Throwable swallowed) {
      System.out.println("went on");
    }
  }
}
