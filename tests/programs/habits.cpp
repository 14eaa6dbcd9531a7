// Federates with the habits of real programs, on the IEEE 1516-2010 API:
// `habits HABIT`.
//
// Each sends numbers, and writes those that it has sent to sent.txt. `habits
// witness` writes all that it gets to heard.txt, and meanwhile sends ticks at
// times that no replay can repeat.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

using namespace rti1516e;
using namespace std::chrono;

namespace {

constexpr std::int64_t kEnd = -1;
constexpr int kRounds = 300;

void Write(char const *path, std::int64_t number) {
  static std::mutex mutex;
  static std::map<std::string, std::ofstream> files;
  std::lock_guard<std::mutex> lock(mutex);
  if (!files.count(path)) files[path].open(path);
  files[path] << number << std::endl;
}

struct Federate : NullFederateAmbassador {
  explicit Federate(std::wstring const &name, CallbackModel model = HLA_EVOKED)
      : rti(RTIambassadorFactory().createRTIambassador().release()),
        is_witness(name == L"witness") {
    rti->connect(*this, model, L"crcAddress=never-dialled.invalid");
    try {
      rti->createFederationExecution(L"Habits", L"gossip.xml");
    } catch (FederationExecutionAlreadyExists const &) {
      // Another federate was first.
    }
    rti->joinFederationExecution(name, L"habits", L"Habits");
    ObjectClassHandle kind = rti->getObjectClassHandle(L"ObjectRoot.Neighbour");
    attribute = rti->getAttributeHandle(kind, L"Rumour");
    rti->publishObjectClassAttributes(kind, {attribute});
    rti->subscribeObjectClassAttributes(kind, {attribute});
    rti->reserveObjectInstanceName(name);
    while (!has_name) rti->evokeCallback(0.001);
    object = rti->registerObjectInstance(kind, name);
    while (!has_met) rti->evokeCallback(0.001);
  }

  void Send(std::int64_t number) {
    rti->updateAttributeValues(object, {{attribute, VariableLengthData(&number, sizeof number)}},
                               VariableLengthData());
    if (!is_witness && number != kEnd) Write("sent.txt", number);
  }

  void Leave() {
    rti->resignFederationExecution(DELETE_OBJECTS);
    rti->disconnect();
  }

  void objectInstanceNameReservationSucceeded(std::wstring const &) throw() override {
    has_name = true;
  }

  // The model does not convey producers, so this is the form that is called.
  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle,
                              std::wstring const &name) throw() override {
    if (is_witness || name == L"witness") has_met = true;
  }

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const &values,
                              VariableLengthData const &, OrderType, TransportationType,
                              SupplementalReflectInfo) throw() override {
    std::int64_t number;
    std::memcpy(&number, values.begin()->second.data(), sizeof number);
    if (number == kEnd) {
      has_ended = true;
    } else if (is_witness) {
      Write("heard.txt", number);
    }
    heard++;
  }

  void initiateFederateSave(std::wstring const &) throw() override {
    rti->federateSaveBegun();
    rti->federateSaveComplete();
  }

  void federationSaved() throw() override { saves++; }

  std::unique_ptr<RTIambassador> const rti;
  bool const is_witness;
  AttributeHandle attribute;
  ObjectInstanceHandle object;
  std::atomic<bool> has_name{false}, has_met{false}, has_ended{false};
  std::atomic<int> heard{0}, saves{0};
};

void Witness(bool asks_for_saves) {
  Federate witness(L"witness");
  for (int tick = 0, asked = 0; !witness.has_ended; tick++) {
    try {
      witness.Send(tick);
      if (asks_for_saves && asked == witness.saves && tick % 10 == 9) {
        witness.rti->requestFederationSave(L"save");
        asked++;
      }
    } catch (SaveInProgress const &) {
      // The next tick does as well.
    }
    witness.rti->evokeMultipleCallbacks(0.001 * (1 + tick % 3), 0.01);
  }
  std::cout << witness.saves << " saves" << std::endl;
  witness.Leave();
}

// What it sends depends on the very frame in which each tick came.
void Frames(Federate &me, std::int64_t first) {
  std::int64_t state = 0;
  for (int frame = 0; frame < 5 * kRounds; frame++) {
    me.rti->evokeMultipleCallbacks(0, 0.01);
    state = (state * 31 + me.heard) % 1000003;
    if (frame % 5 == 0) me.Send(first + state);
    std::this_thread::sleep_for(microseconds(200));
  }
}

void Clock(Federate &me) {
  for (int round = 0; round < kRounds; round++) {
    auto end = steady_clock::now() + milliseconds(2);
    do {
      me.rti->evokeMultipleCallbacks(0, 0.01);
      std::this_thread::sleep_for(microseconds(300));
    } while (steady_clock::now() < end);
    me.Send(me.heard);
  }
}

void Count(Federate &me, std::int64_t first) {
  for (int round = 0; round < kRounds; round++) {
    me.Send(first + round);
    std::this_thread::sleep_for(microseconds(500 + first / 10));
  }
}

void InThreads(std::function<void(int)> const &work) {
  std::vector<std::thread> threads;
  for (int index = 0; index < 3; index++) threads.emplace_back(work, index);
  for (std::thread &thread : threads) thread.join();
}

// Only a send that has returned counts as sent.
void Stream(Federate &me) {
  for (std::int64_t number = 0; me.saves < 5 || number < kRounds;) {
    try {
      for (int burst = 0; burst < 50; burst++, number++) me.Send(number);
    } catch (SaveInProgress const &) {
      // It is sent again after the save.
    }
    me.rti->evokeMultipleCallbacks(0.001, 0.01);
  }
}

void Play(std::string const &habit) {
  Federate me(L"first", habit == "immediate" ? HLA_IMMEDIATE : HLA_EVOKED);
  if (habit == "frames") {
    Frames(me, 0);
  } else if (habit == "clock") {
    Clock(me);
  } else if (habit == "threads" || habit == "immediate") {
    InThreads([&](int index) { Count(me, 1000 * index); });
  } else if (habit == "pair") {
    Federate second(L"second");
    for (int round = 0; round < kRounds; round++) {
      Federate &one = round % 3 == 0 ? me : second;
      one.rti->evokeMultipleCallbacks(0.001, 0.01);
      one.Send(one.heard);
    }
    second.Leave();
  } else if (habit == "crowd") {
    InThreads([](int index) {
      Federate other(L"other" + std::to_wstring(index));
      Count(other, 1000 * index);
      other.Leave();
    });
  } else if (habit == "stream") {
    Stream(me);
  } else if (habit == "sleep") {
    // A burst, of which the witness must hear all with no further call.
    for (int number = 0; number < kRounds; number++) me.Send(number);
    while (access("go", F_OK) != 0) std::this_thread::sleep_for(milliseconds(1));
  } else if (habit == "exit") {
    for (int number = 0; number < kRounds; number++) me.Send(number);
    me.Send(kEnd);
    std::exit(0);
  } else if (habit == "fork") {
    // The child destroys its copy of the ambassador.
    if (fork() == 0) return;
    wait(nullptr);
    Count(me, 0);
  } else if (habit == "enter") {
    std::string line;
    std::getline(std::cin, line);
    me.Send(std::stoi(line));
  }
  me.Send(kEnd);
  me.Leave();
}

}  // namespace

int main(int, char **words) {
  try {
    std::string habit = words[1];
    habit == "witness" || habit == "saver" ? Witness(habit == "saver") : Play(habit);
  } catch (Exception const &failure) {
    std::wcerr << failure.what() << std::endl;
    return 1;
  }
}
