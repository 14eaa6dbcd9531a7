import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;

/** A blocking Federate Protocol client, with just what {@link Federate} needs. */
final class Client {
  // Field numbers in CallRequest.
  static final int CONNECT = 1, DISCONNECT = 5, JOIN = 17, RESIGN = 19, POINT_ACHIEVED = 22;
  static final int SAVE_BEGUN = 25, SAVE_COMPLETE = 26, RESTORE_COMPLETE = 31;
  static final int PUBLISH = 38, SUBSCRIBE = 49, SEND = 65, GET_INTERACTION_CLASS = 135;
  static final int ENABLE_REGULATION = 89, ENABLE_CONSTRAINED = 91, ADVANCE = 93;

  // Field numbers in CallbackRequest.
  static final int ANNOUNCE_POINT = 8, SYNCHRONIZED = 9, INITIATE_SAVE = 10, INITIATE_RESTORE = 18;
  static final int RECEIVE = 34, REGULATION_ENABLED = 58, CONSTRAINED_ENABLED = 59, GRANT = 61;

  // Kinds of frame.
  private static final int NEW_SESSION = 1, HEARTBEAT = 3, TERMINATE = 5, TERMINATED = 6;
  private static final int CALL = 20, RESPONSE = 21, CALLBACK = 22, CALLBACK_RESPONSE = 23;
  private static final int HEADER_BYTES = 24;
  private static final int HEARTBEAT_MILLISECONDS = 250;

  interface Handler {
    void handle(int kind, Map<Integer, byte[]> fields) throws IOException;
  }

  private record Frame(int kind, int sequence, byte[] body) {}

  private final Socket link;
  private final DataInputStream input;
  private final Queue<Frame> callbacks = new ArrayDeque<>();
  private int sequence = 0;
  private volatile long session = 0;
  private volatile int lastReceived = 1 << 31;
  private final Thread heart = new Thread(this::beat);

  Client() throws IOException {
    String overrides = System.getenv("FEDPRO_CLIENT_OVERRIDES");
    String port = overrides.replaceFirst(".*connect\\.port=(\\d+).*", "$1");
    link = new Socket("127.0.0.1", Integer.parseInt(port));
    link.setTcpNoDelay(true);
    input = new DataInputStream(new BufferedInputStream(link.getInputStream()));
    send(NEW_SESSION, new byte[] {0, 0, 0, 1});
    receive();
    heart.setDaemon(true);
    heart.start();
  }

  Map<Integer, byte[]> call(int service, byte[]... arguments) throws IOException {
    send(CALL, field(service, arguments));
    var reply = parse(await(RESPONSE), 4).firstEntry();
    if (reply.getKey() == 1) {
      throw new IOException("call " + service + ": " + new String(reply.getValue(), UTF_8));
    }
    return parse(reply.getValue(), 0);
  }

  /** Waits for a callback, and passes it to the handler. */
  void evoke(Handler handler) throws IOException {
    while (callbacks.isEmpty()) receive();
    Frame frame = callbacks.remove();
    var callback = parse(frame.body, 0).firstEntry();
    handler.handle(callback.getKey(), parse(callback.getValue(), 0));
    send(CALLBACK_RESPONSE, ByteBuffer.allocate(6).putInt(frame.sequence).put(field(1)).array());
  }

  void terminate() throws IOException, InterruptedException {
    heart.interrupt();
    heart.join();
    send(TERMINATE, new byte[0]);
    await(TERMINATED);
  }

  static byte[] field(int number, byte[]... parts) {
    var value = new ByteArrayOutputStream();
    for (byte[] part : parts) value.writeBytes(part);
    var field = new ByteArrayOutputStream();
    for (int varint : new int[] {number << 3 | 2, value.size()}) {
      for (; varint >= 128; varint >>= 7) field.write(varint | 128);
      field.write(varint);
    }
    field.writeBytes(value.toByteArray());
    return field.toByteArray();
  }

  static byte[] text(int number, String text) {
    return field(number, text.getBytes(UTF_8));
  }

  static byte[] logicalTime(int number, long time) {
    return field(number, field(1, ByteBuffer.allocate(8).putLong(time).array()));
  }

  /** Returns the fields that have a length, by number. */
  private static TreeMap<Integer, byte[]> parse(byte[] message, int start) {
    var fields = new TreeMap<Integer, byte[]>();
    for (var rest = ByteBuffer.wrap(message).position(start); rest.hasRemaining();) {
      int key = takeVarint(rest), length = takeVarint(rest);
      if ((key & 7) == 2)
        rest.get(fields.computeIfAbsent(key >> 3, number -> new byte[length]));
    }
    return fields;
  }

  private static int takeVarint(ByteBuffer rest) {
    byte octet = rest.get();
    return octet >= 0 ? octet : octet & 127 | takeVarint(rest) << 7;
  }

  private void beat() {
    try {
      while (true) {
        Thread.sleep(HEARTBEAT_MILLISECONDS);
        send(HEARTBEAT, new byte[0]);
      }
    } catch (InterruptedException | IOException ended) {
      // The main thread is ending the session, or will find the link broken.
    }
  }

  private synchronized void send(int kind, byte[] body) throws IOException {
    var frame = ByteBuffer.allocate(HEADER_BYTES + body.length);
    frame.putInt(frame.capacity()).putInt(sequence++).putLong(session).putInt(lastReceived);
    link.getOutputStream().write(frame.putInt(kind).put(body).array());
  }

  private byte[] await(int kind) throws IOException {
    while (true) {
      Frame frame = receive();
      if (frame.kind == kind)
        return frame.body;
    }
  }

  private Frame receive() throws IOException {
    int size = input.readInt(), number = input.readInt();
    session = input.readLong();
    input.readInt();
    var frame = new Frame(input.readInt(), number, input.readNBytes(size - HEADER_BYTES));
    if (frame.kind >= CALL)
      lastReceived = number;
    if (frame.kind == CALLBACK)
      callbacks.add(frame);
    return frame;
  }
}
