import static java.nio.charset.StandardCharsets.UTF_8;

import hla.rti1516_2025.*;
import hla.rti1516_2025.exceptions.*;
import hla.rti1516_2025.time.*;
import java.io.*;
import java.nio.file.*;
import java.security.SecureRandom;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.*;
import java.util.concurrent.*;
import java.util.stream.LongStream;

/** The Java federate of federation.toml, on the standard HLA 4 API. That file has its habits. */
public final class Drift extends NullFederateAmbassador {
  private static final int RESEED_EVERY = 64;
  private static final int WORK_ROUNDS = 200;
  private static final int PARTICLES = 32;
  private static final Set<String> WINDS = Set.of("north", "east", "south", "west", "calm");

  private static volatile boolean stopping;

  private enum Event { GRANTED, ANNOUNCED, SYNCHRONIZED }

  /** The end of one federate's rows. */
  private static final class Chain {
    long step;
    long state;

    void follow(String name, String row) {
      long[] words = Arrays.stream(row.split(",")).mapToLong(Long::parseUnsignedLong).toArray();
      if (words.length != 7 || words[0] != ++step
          || words[6] != Arrays.stream(words, 0, 6).reduce(state, Drift::mix)) {
        throw new IllegalStateException("the chain of " + name + " breaks at the row " + row);
      }
      state = words[6];
    }

    void expect(String name, long wanted) {
      if (step != wanted) {
        throw new IllegalStateException(
            "the chain of " + name + " has " + step + " rows and not " + wanted);
      }
    }
  }

  /** It has no hashCode of its own, so a set orders it by its identity hash. */
  private static final class Particle {
    final long id;

    Particle(long id) {
      this.id = id;
    }
  }

  private final Path folder;
  private final RTIambassador rti = RtiFactoryFactory.getRtiFactory().getRtiAmbassador();
  private final ExecutorService worker = Executors.newSingleThreadExecutor();
  private final SecureRandom entropy = new SecureRandom();
  private final Random random = new Random();
  private final Particle[] slots = new Particle[PARTICLES];
  private final Set<Particle> swarm = new HashSet<>();
  private final Map<String, Chain> others = Map.of("cpp", new Chain(), "python", new Chain());
  private HLAinteger64TimeFactory times;
  private InteractionClassHandle interaction;
  private long step;
  private long state;

  // Set by callbacks.
  private final List<String> inbox = new ArrayList<>();
  private final Set<Event> arrived = EnumSet.noneOf(Event.class);

  private Drift(Path folder) throws RTIexception {
    this.folder = folder;
    long seed = mix(System.currentTimeMillis(), ProcessHandle.current().pid());
    random.setSeed(mix(mix(seed, random.nextLong()), entropy.nextLong()));
  }

  public static void main(String[] words) throws Exception {
    if (words.length != 3) {
      System.err.println("usage: Drift STEPS PACE_MS FOLDER");
      System.exit(2);
    }
    Thread main = Thread.currentThread();
    main.setUncaughtExceptionHandler((thread, failure) -> {
      failure.printStackTrace();
      Runtime.getRuntime().halt(1);
    });
    Runtime.getRuntime().addShutdownHook(new Thread(() -> stopPolitely(main)));
    Drift drift = new Drift(Paths.get(words[2]));
    drift.join();
    drift.run(Long.parseLong(words[0]), Long.parseLong(words[1]));
  }

  /** Lets the main thread resign, and exits with 0 where the JVM would give 143. */
  private static void stopPolitely(Thread main) {
    stopping = true;
    try {
      main.join();
      Runtime.getRuntime().halt(0);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private static long mix(long digest, long word) {
    long product = (digest ^ word) * 0x9e3779b97f4a7c15L;
    return product ^ (product >>> 29);
  }

  private void join() throws RTIexception {
    rti.connect(this, CallbackModel.HLA_EVOKED);
    try {
      rti.createFederationExecution("Drift", new String[] {"drift.xml"}, "HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists expected) {
      // Another federate was first.
    }
    rti.joinFederationExecution("java", "Drift", "Drift");
    times = (HLAinteger64TimeFactory) rti.getTimeFactory();
    interaction = rti.getInteractionClassHandle("Row");
    rti.publishInteractionClass(interaction);
    rti.subscribeInteractionClass(interaction);
    rti.enableTimeRegulation(times.makeInterval(1));
    await(Event.GRANTED);
    rti.enableTimeConstrained();
    await(Event.GRANTED);
    await(Event.ANNOUNCED);
    rti.synchronizationPointAchieved("ready");
    await(Event.SYNCHRONIZED);
  }

  private void run(long steps, long paceMilliseconds) throws Exception {
    try (Writer log = Files.newBufferedWriter(folder.resolve("java.csv"))) {
      log.write("step,stamp,draw,order,work,heard,state\n");
      long due = System.nanoTime();
      while (step < steps && !stopping) {
        String row = step();
        log.write(row + "\n");
        exchange(row);
        due += TimeUnit.MILLISECONDS.toNanos(paceMilliseconds);
        Thread.sleep(Math.max(0, TimeUnit.NANOSECONDS.toMillis(due - System.nanoTime())));
      }
    }
    worker.shutdown();
    rti.resignFederationExecution(ResignAction.NO_ACTION);
    rti.disconnect();
    if (step == steps) {
      checkLog();
      String verdict = step + " steps: " + (others.size() + 1) + " chains hold\n";
      Files.writeString(folder.resolve("java.verdict"), verdict);
    }
  }

  private String step() throws InterruptedException, ExecutionException {
    long input = state;
    Future<Long> work =
        worker.submit(() -> LongStream.range(0, WORK_ROUNDS).reduce(input, Drift::mix));
    if (++step % RESEED_EVERY == 0) {
      long fresh = mix(UUID.randomUUID().getLeastSignificantBits(), new Random().nextLong());
      random.setSeed(mix(random.nextLong(), fresh));
    }
    long stamp = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
    long draw = random.nextLong();
    long heard = others.get("cpp").state ^ others.get("python").state;

    StringBuilder row = new StringBuilder();
    for (long word : new long[] {step, stamp, draw, stir(draw), work.get(), heard}) {
      state = mix(state, word);
      row.append(Long.toUnsignedString(word)).append(',');
    }
    return row + Long.toUnsignedString(state);
  }

  /** Replaces one particle, and returns a digest of the order of both sets. */
  private long stir(long draw) {
    int slot = Math.floorMod(draw, PARTICLES);
    swarm.remove(slots[slot]);
    slots[slot] = new Particle(draw);
    swarm.add(slots[slot]);
    long order = swarm.stream().mapToLong(particle -> particle.id).reduce(0, Drift::mix);
    return WINDS.stream().mapToLong(String::hashCode).reduce(order, Drift::mix);
  }

  private void exchange(String row) throws RTIexception {
    HLAinteger64Time time = times.makeTime(step);
    ParameterHandleValueMap none = rti.getParameterHandleValueMapFactory().create(0);
    rti.sendInteraction(interaction, none, ("java " + row).getBytes(UTF_8), time);
    rti.timeAdvanceRequest(time);
    await(Event.GRANTED);
    for (String heard : inbox) {
      String[] parts = heard.split(" ");
      others.get(parts[0]).follow(parts[0], parts[1]);
    }
    inbox.clear();
    others.forEach((name, chain) -> chain.expect(name, step));
  }

  private void checkLog() throws IOException {
    Chain chain = new Chain();
    List<String> rows = Files.readAllLines(folder.resolve("java.csv"));
    rows.stream().skip(1).forEach(row -> chain.follow("java.csv", row));
    chain.expect("java.csv", step);
    if (chain.state != state) {
      throw new IllegalStateException("java.csv ends in another state");
    }
  }

  private void await(Event event) throws RTIexception {
    while (!arrived.remove(event)) {
      rti.evokeCallback(1.0);
    }
  }

  @Override
  public void receiveInteraction(InteractionClassHandle interactionClass,
      ParameterHandleValueMap values, byte[] tag, TransportationTypeHandle transportation,
      FederateHandle producer, RegionHandleSet regions, LogicalTime<?, ?> time, OrderType sent,
      OrderType received, MessageRetractionHandle retraction) {
    inbox.add(new String(tag, UTF_8));
  }

  @Override
  public void announceSynchronizationPoint(String label, byte[] tag) {
    arrived.add(Event.ANNOUNCED);
  }

  @Override
  public void federationSynchronized(String label, FederateHandleSet failed) {
    arrived.add(Event.SYNCHRONIZED);
  }

  @Override
  public void timeRegulationEnabled(LogicalTime<?, ?> time) {
    arrived.add(Event.GRANTED);
  }

  @Override
  public void timeConstrainedEnabled(LogicalTime<?, ?> time) {
    arrived.add(Event.GRANTED);
  }

  @Override
  public void timeAdvanceGrant(LogicalTime<?, ?> time) {
    arrived.add(Event.GRANTED);
  }
}
