/** Says when the JVM has started, and waits to be killed. */
public final class Ready {
  public static void main(String[] words) throws InterruptedException {
    System.out.println("ready at " + System.currentTimeMillis());
    Thread.sleep(Long.MAX_VALUE);
  }
}
