package drc.hla.rti1516_2025;

import java.util.Comparator;

/** Sorts sets and maps, so that they iterate alike in every run, however they were filled. */
enum HandleOrder implements Comparator<Object> {
  ONLY;

  @Override
  public int compare(Object leftHandle, Object rightHandle) {
    byte[] left = Handle.bytesOf(leftHandle);
    byte[] right = Handle.bytesOf(rightHandle);
    int order = left.length - right.length;
    for (int i = 0; order == 0 && i < left.length; i++) {
      order = (left[i] & 0xff) - (right[i] & 0xff);
    }
    return order;
  }
}
