package hla.rti1516_2025;

import hla.rti1516_2025.exceptions.CouldNotDecode;

public enum OrderType {
  RECEIVE,
  TIMESTAMP;

  public int encodedLength() {
    return 1;
  }

  public void encode(byte[] buffer, int offset) {
    buffer[offset] = (byte) (ordinal() + 1);
  }

  public static OrderType decode(byte[] buffer, int offset) throws CouldNotDecode {
    if (buffer != null && offset >= 0 && offset < buffer.length) {
      for (OrderType order : values()) {
        if (buffer[offset] == order.ordinal() + 1) {
          return order;
        }
      }
    }
    throw new CouldNotDecode("an order type is one byte, which is 1 or 2");
  }
}
