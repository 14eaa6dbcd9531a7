package hla.rti1516_2025;

import java.io.Serializable;

public class RtiConfiguration implements Serializable {
  private String name = "";
  private String address = "";
  private String settings = "";

  protected RtiConfiguration() {}

  public static RtiConfiguration createConfiguration() {
    return new RtiConfiguration();
  }

  public RtiConfiguration withConfigurationName(String name) {
    this.name = name;
    return this;
  }

  public RtiConfiguration withRtiAddress(String address) {
    this.address = address;
    return this;
  }

  public RtiConfiguration withAdditionalSettings(String settings) {
    this.settings = settings;
    return this;
  }

  public String configurationName() {
    return name;
  }

  public String rtiAddress() {
    return address;
  }

  public String additionalSettings() {
    return settings;
  }
}
