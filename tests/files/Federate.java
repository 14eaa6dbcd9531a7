import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Map;
import java.util.Properties;
import java.util.Set;

/** The Java federate of federation.toml. */
public final class Federate {
  private static final long MODULUS = Integer.MAX_VALUE;

  private final Results results;
  private final Path saves;
  private final Client client = new Client();
  private final Set<Integer> arrived = new HashSet<>();
  private byte[] interaction;
  private long step = 0, state = 2, heard = 0;

  private Federate(Results results, Path saves) throws IOException {
    this.results = results;
    this.saves = Files.createDirectories(saves);
  }

  public static void main(String[] words) throws Exception {
    var model = new Properties();
    try (var file = new FileReader("model.properties")) {
      model.load(file);
    }
    try (var results = new Results(Path.of(words[0]), Path.of(words[1]))) {
      var federate = new Federate(results, Path.of(words[0], "saves"));
      federate.join();
      long steps = Long.parseLong(model.getProperty("steps"));
      federate.run(steps, Long.parseLong(model.getProperty("multiplier")));
    }
  }

  private void join() throws IOException {
    client.call(Client.CONNECT);
    client.call(
        Client.JOIN, Client.text(1, "java"), Client.text(2, "writer"), Client.text(3, "Files"));
    var found = client.call(Client.GET_INTERACTION_CLASS, Client.text(1, "State"));
    interaction = Client.field(1, found.get(1));
    client.call(Client.PUBLISH, interaction);
    client.call(Client.SUBSCRIBE, interaction);
    client.call(Client.ENABLE_REGULATION, Client.logicalTime(1, 1));
    waitFor(Client.REGULATION_ENABLED);
    client.call(Client.ENABLE_CONSTRAINED);
    waitFor(Client.CONSTRAINED_ENABLED);
    waitFor(Client.ANNOUNCE_POINT);
    byte[] successfully = {0x10, 1};
    client.call(Client.POINT_ACHIEVED, Client.text(1, "ready"), successfully);
    waitFor(Client.SYNCHRONIZED);
  }

  private void run(long steps, long multiplier) throws Exception {
    while (step < steps) {
      step++;
      byte[] tag = Client.text(3, Long.toString(state));
      client.call(Client.SEND, interaction, Client.field(2), tag, Client.logicalTime(4, step));
      client.call(Client.ADVANCE, Client.logicalTime(1, step));
      waitFor(Client.GRANT);
      long mixed = (state * multiplier + heard) % MODULUS;
      state = (mixed + results.write(step, mixed)) % MODULUS;
      heard = 0;
    }
    client.call(Client.RESIGN);
    client.call(Client.DISCONNECT);
    client.terminate();
  }

  private void waitFor(int kind) throws IOException {
    while (!arrived.remove(kind)) client.evoke(this::handle);
  }

  private void handle(int kind, Map<Integer, byte[]> fields) throws IOException {
    if (kind == Client.RECEIVE) {
      heard += Long.parseLong(new String(fields.get(3), UTF_8));
    } else if (kind == Client.INITIATE_SAVE) {
      client.call(Client.SAVE_BEGUN);
      results.flush();
      try (var file = new DataOutputStream(Files.newOutputStream(savedAs(fields.get(1))))) {
        for (long number : new long[] {step, state, heard}) file.writeLong(number);
      }
      client.call(Client.SAVE_COMPLETE);
    } else if (kind == Client.INITIATE_RESTORE) {
      results.flush();
      try (var file = new DataInputStream(Files.newInputStream(savedAs(fields.get(1))))) {
        step = file.readLong();
        state = file.readLong();
        heard = file.readLong();
      }
      client.call(Client.RESTORE_COMPLETE);
    } else {
      arrived.add(kind);
    }
  }

  private Path savedAs(byte[] label) {
    return saves.resolve("java." + new String(label, UTF_8));
  }
}
