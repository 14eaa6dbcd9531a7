package hla.rti1516_2025.auth;

import java.nio.ByteBuffer;

/** Its data is the password as an HLAunicodeString. */
public class HLAplainTextPassword extends Credentials {
  public static final String HLA_PLAIN_TEXT_PASSWORD_TYPE = "HLAplainTextPassword";

  public HLAplainTextPassword(String password) {
    this(encode(password));
  }

  public HLAplainTextPassword(byte[] data) {
    super(HLA_PLAIN_TEXT_PASSWORD_TYPE, data);
  }

  public String decode() {
    ByteBuffer data = ByteBuffer.wrap(getData());
    int length = data.remaining() < 4 ? -1 : data.getInt();
    if (length < 0 || length > data.remaining() / 2) {
      throw new IllegalStateException("the password is no HLAunicodeString");
    }
    return data.asCharBuffer().toString().substring(0, length);
  }

  private static byte[] encode(String password) {
    ByteBuffer data = ByteBuffer.allocate(4 + 2 * password.length()).putInt(password.length());
    data.asCharBuffer().put(password);
    return data.array();
  }
}
