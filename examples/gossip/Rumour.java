import java.io.*;
import java.nio.ByteBuffer;

/**
 * The model of a gossip, with no HLA. In each step it mixes the others' rumours into its own, so
 * one lost or doubled update changes every later row of every federate. rumour.h is the same in
 * C++.
 */
final class Rumour implements Closeable {
  final String name;
  private final PrintWriter rows;

  // The state that is saved.
  private long step;
  private long rumour;
  private long heard;

  Rumour(int index, String folder) throws IOException {
    name = "gossip" + index;
    rumour = index + 1;
    rows = new PrintWriter(new BufferedWriter(new FileWriter(folder + "/" + name + ".csv")));
    rows.println("step,rumour");
  }

  long step() {
    return step;
  }

  byte[] encoded() {
    return ByteBuffer.allocate(Long.BYTES).putLong(rumour).array();
  }

  void hear(byte[] encoded) {
    heard += ByteBuffer.wrap(encoded).getLong();
  }

  void endStep() {
    step++;
    rumour = rumour * 6364136223846793005L + (heard ^ (heard >>> 29)) + step;
    heard = 0;
    rows.println(step + "," + Long.toUnsignedString(rumour));
    if (step % 10 == 0) {
      System.out.println(name + " is at step " + step);
    }
  }

  void save(String label) throws IOException {
    try (DataOutputStream file = new DataOutputStream(new FileOutputStream(savedAs(label)))) {
      file.writeLong(step);
      file.writeLong(rumour);
      file.writeLong(heard);
    }
  }

  void restore(String label) throws IOException {
    try (DataInputStream file = new DataInputStream(new FileInputStream(savedAs(label)))) {
      step = file.readLong();
      rumour = file.readLong();
      heard = file.readLong();
    }
  }

  @Override
  public void close() {
    rows.close();
  }

  private String savedAs(String label) {
    // What is still in a buffer would be missing from a save, or written after a restore.
    rows.flush();
    return name + "." + label + ".save";
  }
}
