import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.BufferedWriter;
import java.io.FileWriter;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** The files that {@link Federate} writes. */
final class Results implements AutoCloseable {
  private static final int MAPPED_BYTES = 16384;

  private final Path folder;
  private final Path log;
  private final List<BufferedWriter> tables = new ArrayList<>();
  private final List<Connection> databases = new ArrayList<>();
  private final MappedByteBuffer mapped;

  Results(Path out, Path log) throws IOException, SQLException {
    this.log = log;
    folder = out.resolve("java");
    Files.createDirectories(folder.resolve("snapshots"));
    Files.createDirectories(out.resolve("persist"));
    Files.createDirectories(log.getParent());
    tables.add(Files.newBufferedWriter(folder.resolve("held.csv")));
    tables.add(new BufferedWriter(new FileWriter(folder.resolve("appended.csv").toFile(), true)));
    for (var table : tables) table.write("step,state,note\n");
    try (var file = new RandomAccessFile(folder.resolve("mapped.bin").toFile(), "rw")) {
      mapped = file.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, MAPPED_BYTES);
    }
    openDatabase(out.resolve("persist/java.db"), "persist");
    for (String mode : List.of("delete", "truncate", "wal")) {
      openDatabase(folder.resolve(mode + ".db"), mode);
    }
    replaceLatest(0);
  }

  /** Returns a number that depends on what earlier steps wrote. */
  long write(long step, long state) throws IOException, SQLException {
    String note = "j".repeat((int) (state % 400));
    String row = step + "," + state + "," + note + "\n";
    for (var table : tables) table.write(row);
    Path rows = folder.resolve("rows.csv");
    try (var writer = new FileWriter(rows.toFile(), true)) {
      writer.write(row);
    }
    if (step % 25 == 0)
      Files.move(rows, folder.resolve("rows-" + step + ".csv"));
    Files.writeString(log, "java " + step + " " + state + "\n", CREATE, APPEND);
    if (step % 10 == 0)
      writeSnapshot(step, state);

    long previous = Long.parseLong(Files.readString(folder.resolve("latest.txt")).trim());
    replaceLatest(state);
    int cell = (int) (state % 64 * 256);
    mapped.put(cell, (byte) (mapped.get(cell) + step));
    try (var sql = databases.get((int) (step % 4)).createStatement()) {
      sql.execute("BEGIN");
      sql.execute("INSERT INTO rows VALUES (" + step + ", " + state + ", '" + note + "')");
      sql.execute("DELETE FROM rows WHERE step = " + (step - 80));
      sql.execute("COMMIT");
      if (step % 4 == 3)
        sql.execute("PRAGMA shrink_memory"); // See federation.toml.
      long total = sql.executeQuery("SELECT sum(state) FROM rows").getLong(1);
      return previous + Byte.toUnsignedInt(mapped.get(cell)) + total;
    }
  }

  void flush() throws IOException {
    for (var table : tables) table.flush();
  }

  @Override
  public void close() throws IOException, SQLException {
    for (var table : tables) table.close();
    for (var database : databases) database.close();
  }

  private void openDatabase(Path path, String mode) throws SQLException {
    Connection database = DriverManager.getConnection("jdbc:sqlite:" + path);
    databases.add(database);
    try (var sql = database.createStatement()) {
      sql.execute("PRAGMA journal_mode = " + mode);
      sql.execute("CREATE TABLE rows (step INTEGER PRIMARY KEY, state, note)");
    }
  }

  private void replaceLatest(long state) throws IOException {
    Path file = Files.writeString(Files.createTempFile(folder, "latest", null), state + "\n");
    Files.move(file, folder.resolve("latest.txt"), ATOMIC_MOVE);
  }

  private void writeSnapshot(long step, long state) throws IOException {
    Path fresh = Files.createDirectory(folder.resolve("snapshots/new"));
    Files.writeString(fresh.resolve("state.txt"), state + "\n");
    Files.move(fresh, fresh.resolveSibling(Long.toString(step)));
    if (step > 30) {
      Path old = fresh.resolveSibling(Long.toString(step - 30));
      try (var files = Files.newDirectoryStream(old)) {
        for (Path file : files) Files.delete(file);
      }
      Files.delete(old);
    }
  }
}
