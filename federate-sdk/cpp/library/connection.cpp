// What HLA 4 connects with: a configuration and credentials.

#include <RTI/auth/AuthorizerFactory.h>
#include <RTI/auth/HLAauthorizerFactoryFactory.h>
#include <RTI/encoding/BasicDataElements.h>
#include <RTI/libauth/AuthorizerFactoryFactory.h>

#include "api.h"

namespace RTI_NAMESPACE {

RtiConfiguration RtiConfiguration::createConfiguration() { return {}; }

RtiConfiguration& RtiConfiguration::withConfigurationName(std::wstring const& name) {
  name_ = name;
  return *this;
}

RtiConfiguration& RtiConfiguration::withRtiAddress(std::wstring const& address) {
  address_ = address;
  return *this;
}

RtiConfiguration& RtiConfiguration::withAdditionalSettings(std::wstring const& settings) {
  settings_ = settings;
  return *this;
}

std::wstring const& RtiConfiguration::configurationName() const { return name_; }
std::wstring const& RtiConfiguration::rtiAddress() const { return address_; }
std::wstring const& RtiConfiguration::additionalSettings() const { return settings_; }

HLAplainTextPassword::HLAplainTextPassword(std::wstring const& password)
    : HLAplainTextPassword(HLAunicodeString(password).encode()) {}
HLAplainTextPassword::HLAplainTextPassword(VariableLengthData const& encoded)
    : Credentials(L"HLAplainTextPassword", encoded) {}
HLAplainTextPassword::HLAplainTextPassword(HLAplainTextPassword const&) = default;
HLAplainTextPassword& HLAplainTextPassword::operator=(HLAplainTextPassword const&) = default;
HLAplainTextPassword::~HLAplainTextPassword() noexcept = default;

VariableLengthData HLAplainTextPassword::encode(std::wstring const& password) {
  return HLAunicodeString(password).encode();
}

std::wstring HLAplainTextPassword::decode() { return HLAunicodeString().decode(getData()).get(); }

std::unique_ptr<AuthorizerFactory> HLAauthorizerFactoryFactory::getAuthorizerFactory(
    std::wstring const&) {
  return nullptr;
}

std::unique_ptr<AuthorizerFactory> AuthorizerFactoryFactory::getAuthorizerFactory(
    std::wstring const& name) {
  return HLAauthorizerFactoryFactory::getAuthorizerFactory(name);
}

}  // namespace RTI_NAMESPACE
