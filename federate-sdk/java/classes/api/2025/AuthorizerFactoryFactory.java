package hla.rti1516_2025.auth;

import drc.hla.Providers;

public class AuthorizerFactoryFactory {
  public static AuthorizerFactory getAuthorizerFactory(String name) {
    for (AuthorizerFactory factory : Providers.ofVendors(AuthorizerFactory.class)) {
      if (factory.getName().equals(name)) {
        return factory;
      }
    }
    return null;
  }
}
