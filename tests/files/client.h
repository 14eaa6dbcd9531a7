// A blocking Federate Protocol client, with just what federate.cpp needs.
#pragma once

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <cstdlib>
#include <deque>
#include <map>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>

// Field numbers in CallRequest.
enum class Call {
  kConnect = 1,
  kDisconnect = 5,
  kCreate = 7,
  kJoin = 17,
  kResign = 19,
  kPointAchieved = 22,
  kSaveBegun = 25,
  kSaveComplete = 26,
  kRestoreComplete = 31,
  kPublish = 38,
  kSubscribe = 49,
  kSend = 65,
  kEnableRegulation = 89,
  kEnableConstrained = 91,
  kAdvance = 93,
  kGetInteractionClass = 135,
};

// Field numbers in CallbackRequest.
enum class Callback {
  kAnnouncePoint = 8,
  kSynchronized = 9,
  kInitiateSave = 10,
  kInitiateRestore = 18,
  kReceive = 34,
  kRegulationEnabled = 58,
  kConstrainedEnabled = 59,
  kGrant = 61,
};

using Fields = std::map<int, std::string>;

inline void Require(bool holds, std::string const& what) {
  if (!holds) throw std::runtime_error("cannot " + what);
}

inline std::string BigEndian(std::uint64_t number, int size) {
  std::string octets;
  while (size-- > 0) octets += static_cast<char>(number >> 8 * size);
  return octets;
}

inline std::string Varint(std::size_t number) {
  if (number < 128) return {static_cast<char>(number)};
  return static_cast<char>(number | 128) + Varint(number >> 7);
}

inline std::string Field(int number, std::string const& value) {
  return Varint(number << 3 | 2) + Varint(value.size()) + value;
}

inline std::string LogicalTime(int number, std::int64_t time) {
  return Field(number, Field(1, BigEndian(time, 8)));
}

inline std::size_t TakeVarint(std::string const& message, std::size_t& at) {
  unsigned char octet = message.at(at++);
  return octet < 128 ? octet : (octet & 127) | TakeVarint(message, at) << 7;
}

// Returns the fields that have a length, by number.
inline Fields Parse(std::string const& message) {
  Fields fields;
  for (std::size_t at = 0; at < message.size();) {
    std::size_t key = TakeVarint(message, at);
    std::size_t length = TakeVarint(message, at);
    if ((key & 7) == 2) fields[key >> 3] = message.substr(std::exchange(at, at + length), length);
  }
  return fields;
}

class Client {
 public:
  Client() : link_(socket(AF_INET, SOCK_STREAM, 0)) {
    char const* overrides = std::getenv("FEDPRO_CLIENT_OVERRIDES");
    Require(overrides != nullptr, "find FEDPRO_CLIENT_OVERRIDES");
    std::string const settings = overrides, key = "connect.port=";
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    address.sin_port = htons(std::stoi(settings.substr(settings.rfind(key) + key.size())));
    Require(connect(link_, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0, "connect");
    int on = 1;
    setsockopt(link_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    Send(kNewSession, BigEndian(1, 4));
    Receive();
    heart_ = std::jthread([this](std::stop_token stop) { Beat(stop); });
  }

  Fields Invoke(Call service, std::string const& arguments = "") {
    Send(kCall, Field(static_cast<int>(service), arguments));
    auto [number, reply] = *Parse(Await(kResponse).substr(4)).begin();
    Require(number != 1, "make a call: " + reply);
    return Parse(reply);
  }

  // Waits for a callback, and passes its kind and its fields to `handle`.
  template <class Handle>
  void Evoke(Handle handle) {
    while (callbacks_.empty()) Receive();
    auto [sequence, body] = callbacks_.front();
    callbacks_.pop_front();
    auto [kind, arguments] = *Parse(body).begin();
    handle(static_cast<Callback>(kind), Parse(arguments));
    Send(kCallbackResponse, sequence + Field(1, ""));
  }

  void Terminate() {
    heart_.request_stop();
    heart_.join();
    Send(kTerminate, "");
    Await(kTerminated);
  }

 private:
  enum Kind {
    kNewSession = 1,
    kHeartbeat = 3,
    kTerminate = 5,
    kTerminated = 6,
    kCall = 20,
    kResponse = 21,
    kCallback = 22,
    kCallbackResponse = 23,
  };
  static constexpr std::size_t kHeaderBytes = 24;
  static constexpr std::chrono::milliseconds kHeartbeatInterval{250};

  void Beat(std::stop_token stop) {
    std::condition_variable_any never;
    std::unique_lock lock(header_mutex_);
    while (!never.wait_for(lock, stop, kHeartbeatInterval, [&] { return stop.stop_requested(); })) {
      Send(kHeartbeat, "");
    }
  }

  void Send(Kind kind, std::string const& body) {
    std::lock_guard lock(header_mutex_);
    std::string frame = BigEndian(kHeaderBytes + body.size(), 4) + BigEndian(sequence_++, 4) +
                        session_ + last_received_ + BigEndian(kind, 4) + body;
    Require(send(link_, frame.data(), frame.size(), 0) == std::ssize(frame), "send");
  }

  std::string Await(Kind wanted) {
    while (true) {
      auto [kind, body] = Receive();
      if (kind == wanted) return body;
    }
  }

  std::pair<int, std::string> Receive() {
    std::string header = Read(kHeaderBytes);
    std::size_t size = 0;
    for (unsigned char octet : header.substr(0, 4)) size = size << 8 | octet;
    std::string body = Read(size - kHeaderBytes);
    int kind = header.back();
    std::lock_guard lock(header_mutex_);
    session_ = header.substr(8, 8);
    if (kind >= kCall) last_received_ = header.substr(4, 4);
    if (kind == kCallback) callbacks_.emplace_back(last_received_, body);
    return {kind, body};
  }

  std::string Read(std::size_t size) {
    std::string octets(size, '\0');
    for (std::size_t at = 0; at < size;) {
      ssize_t count = recv(link_, &octets[at], size - at, 0);
      Require(count > 0, "receive");
      at += count;
    }
    return octets;
  }

  int const link_;
  std::deque<std::pair<std::string, std::string>> callbacks_;
  std::recursive_mutex header_mutex_;
  std::uint32_t sequence_ = 0;
  std::string session_ = BigEndian(0, 8);
  std::string last_received_ = BigEndian(1u << 31, 4);
  std::jthread heart_;
};
