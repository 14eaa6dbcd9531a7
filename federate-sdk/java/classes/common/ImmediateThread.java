package drc.hla;

import java.util.concurrent.Semaphore;

/** Runs the immediate callbacks of one connection. */
public final class ImmediateThread extends Thread {
  private final Core core;
  private final Delivery callbacks;
  private final Semaphore begun = new Semaphore(0);
  private Holder holder;

  /** Keeps the JVM alive until it is released. */
  private static final class Holder extends Thread {
    final Semaphore released = new Semaphore(0);

    Holder() {
      super("HLA federate is joined");
      setDaemon(false);
    }

    @Override
    public void run() {
      released.acquireUninterruptibly();
    }
  }

  private ImmediateThread(Core core, Delivery callbacks) {
    super("HLA callbacks");
    this.core = core;
    this.callbacks = callbacks;
    setDaemon(true);
  }

  public static ImmediateThread start(Core core, Delivery callbacks) {
    ImmediateThread thread = new ImmediateThread(core, callbacks);
    thread.start();
    // If it began later, it could take the callbacks of the next connection.
    thread.begun.acquireUninterruptibly();
    return thread;
  }

  /**
   * A joined federate may live on its callbacks after its main method returns. One that has
   * resigned must be able to end, though many never disconnect.
   */
  public synchronized void holdJvm() {
    if (holder == null) {
      holder = new Holder();
      holder.start();
    }
  }

  public synchronized void releaseJvm() {
    if (holder != null) {
      holder.released.release();
      holder = null;
    }
  }

  @Override
  public void run() {
    core.beginImmediate();
    begun.release();
    try {
      for (byte[] callback; (callback = core.nextCallback()) != null;) {
        try {
          callbacks.deliver(callback);
        } catch (Throwable failure) {
          // No call of the program can throw it. The default handler prints it.
          getUncaughtExceptionHandler().uncaughtException(this, failure);
        }
      }
    } finally {
      core.endCallbacks();
      releaseJvm();
    }
  }
}
