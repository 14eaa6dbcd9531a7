package drc.hla;

import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * One ambassador of libdrc_core.so. drc_core.h describes each method.
 *
 * <p>The native methods are not static, so that no ambassador is closed during a call. One that is
 * given an array puts its answer there if it fits, and in a new array if not.
 */
public final class Core {
  private static final ReferenceQueue<Core> UNREACHABLE = new ReferenceQueue<>();
  private static final Set<Closer> OPEN = ConcurrentHashMap.newKeySet();

  private static final class Closer extends PhantomReference<Core> {
    final long pointer;

    Closer(Core core) {
      super(core, UNREACHABLE);
      pointer = core.pointer;
    }
  }

  private final long pointer;

  public Core(int edition) {
    NativeLibrary.load();
    for (Reference<?> gone; (gone = UNREACHABLE.poll()) != null;) {
      OPEN.remove(gone);
      close(((Closer) gone).pointer);
    }
    pointer = open(edition);
    OPEN.add(new Closer(this));
  }

  public BodyReader connect(BodyWriter call, boolean isImmediate) {
    int size = call.finish();
    return BodyReader.ofEnvelope(connect(pointer, call.array(), size, isImmediate));
  }

  public BodyReader call(BodyWriter call) {
    int size = call.finish();
    return BodyReader.ofEnvelope(call(pointer, call.array(), size));
  }

  /** Connects an ambassador of an edition that has no Connect, for immediate callbacks. */
  public byte[] connectImmediate() {
    return connect(pointer, new byte[0], 0, true);
  }

  public byte[] call(byte[] call, int size) {
    return call(pointer, call, size);
  }

  public BodyReader enableCallbacks(boolean isEnabled) {
    return BodyReader.ofEnvelope(enableCallbacks(pointer, isEnabled));
  }

  byte[] beginEvoke(double leastSeconds, double mostSeconds) {
    return beginEvoke(pointer, leastSeconds, mostSeconds);
  }

  void beginImmediate() {
    beginImmediate(pointer);
  }

  /** The next callback, or null. This thread's next call overwrites it. */
  byte[] nextCallback() {
    return nextCallback(pointer, BodyWriter.scratch());
  }

  boolean endCallbacks() {
    return endCallbacks(pointer);
  }

  public static byte[] encodeRetraction(byte[] handle) {
    NativeLibrary.load();
    byte[] encoded = encodeRetraction(handle, handle.length);
    return encoded == null ? handle : encoded;
  }

  /** Runs the task beneath a native frame, which keeps a virtual thread on its carrier. */
  static native void runPinned(Runnable task);

  /** Does nothing, but fails to link if the library is not loaded. */
  static native void probe();

  private static native long open(int edition);

  private static native void close(long pointer);

  private static native byte[] encodeRetraction(byte[] handle, int size);

  private native byte[] connect(long pointer, byte[] call, int size, boolean isImmediate);

  private native byte[] call(long pointer, byte[] call, int size);

  private native byte[] enableCallbacks(long pointer, boolean isEnabled);

  private native byte[] beginEvoke(long pointer, double leastSeconds, double mostSeconds);

  private native void beginImmediate(long pointer);

  private native byte[] nextCallback(long pointer, byte[] scratch);

  private native boolean endCallbacks(long pointer);
}
