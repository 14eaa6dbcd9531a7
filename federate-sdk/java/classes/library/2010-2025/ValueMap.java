package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.ByteWrapper;
import java.util.TreeMap;

/** The values of attributes or of parameters. */
abstract class ValueMap<K> extends TreeMap<K, byte[]> {
  private static final long serialVersionUID = 1;

  ValueMap() {
    super(HandleOrder.ONLY);
  }

  /** Points the wrapper at the key's value, or returns null if there is none. */
  final ByteWrapper wrap(K key, ByteWrapper reused) {
    byte[] value = get(key);
    if (value == null) {
      return null;
    }
    ByteWrapper wrapper = reused == null ? new ByteWrapper() : reused;
    wrapper.reassign(value, 0, value.length);
    return wrapper;
  }
}
