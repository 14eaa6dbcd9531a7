package drc.hla;

/** Hands the core's callbacks to a federate ambassador. */
public interface Delivery {
  /** The callback need not fill the array, and this thread's next call may overwrite it. */
  void deliver(byte[] callback) throws Exception;
}
