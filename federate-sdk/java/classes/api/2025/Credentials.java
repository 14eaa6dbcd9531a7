package hla.rti1516_2025.auth;

import java.io.Serializable;

public class Credentials implements Serializable {
  private final String type;
  private final byte[] data;

  public Credentials(String type, byte[] data) {
    this.type = type;
    this.data = data;
  }

  public String getType() {
    return type;
  }

  public byte[] getData() {
    return data;
  }
}
