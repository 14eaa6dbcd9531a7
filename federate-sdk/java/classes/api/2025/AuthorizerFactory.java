package hla.rti1516_2025.auth;

public interface AuthorizerFactory {
  String HLA_AUTHORIZER_NAME = "HLAauthorizer";

  String getName();

  Authorizer getAuthorizer();
}
