import java.security.SecureRandom;
import java.time.Instant;
import java.util.Calendar;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;

/** Prints what a Java program can read that differs from run to run, on two threads. */
public final class Readings {
  private static void show() {
    // The loop is hot enough to be compiled.
    long sum = 0;
    for (int round = 0; round < 300_000; round++) {
      sum += System.nanoTime() + System.currentTimeMillis();
    }
    List<Object> readings = List.of(sum, Instant.now(), Calendar.getInstance().getTimeInMillis(),
        new Random().nextLong(), Math.random(), ThreadLocalRandom.current().nextLong(),
        new SplittableRandom().nextLong(), new SecureRandom().nextLong(), UUID.randomUUID(),
        Set.of("a", "b", "c", "d", "e", "f", "g"), new Readings().hashCode(),
        System.identityHashCode(new Object()), ProcessHandle.current().pid());
    readings.forEach(System.out::println);
  }

  public static void main(String[] arguments) throws InterruptedException {
    show();
    Thread other = new Thread(Readings::show);
    other.start();
    other.join();
  }
}
