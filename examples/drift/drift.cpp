// The C++ federate of federation.toml, on the standard HLA 4 API. That file describes its habits.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>
#include <unistd.h>

#include <chrono>
#include <condition_variable>
#include <csignal>
#include <cstdint>
#include <ctime>
#include <fstream>
#include <iostream>
#include <map>
#include <memory>
#include <mutex>
#include <numeric>
#include <random>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <unordered_set>
#include <utility>
#include <vector>

using namespace rti1516_2025;
using Word = std::uint64_t;

constexpr Word kReseedEvery = 64;
constexpr Word kWorkRounds = 200;
constexpr std::size_t kParticles = 32;

volatile std::sig_atomic_t stopping = 0;

Word Mix(Word digest, Word word) {
  Word product = (digest ^ word) * 0x9e3779b97f4a7c15u;
  return product ^ (product >> 29);
}

// The end of one federate's rows.
struct Chain {
  Word step = 0;
  Word state = 0;

  void Follow(std::string const& name, std::string const& row) {
    std::vector<Word> words;
    std::istringstream cells(row);
    for (std::string cell; std::getline(cells, cell, ',');) words.push_back(std::stoull(cell));
    if (words.size() != 7 || words.front() != ++step ||
        words.back() != std::accumulate(words.begin(), words.end() - 1, state, Mix)) {
      throw std::runtime_error("the chain of " + name + " breaks at the row " + row);
    }
    state = words.back();
  }

  void Expect(std::string const& name, Word wanted) const {
    if (step == wanted) return;
    throw std::runtime_error("the chain of " + name + " has " + std::to_string(step) +
                             " rows and not " + std::to_string(wanted));
  }
};

// A thread that computes one part of each step.
class Worker {
 public:
  ~Worker() {
    Enter(Phase::kEnded);
    thread_.join();
  }

  void Begin(Word input) {
    value_ = input;
    Enter(Phase::kBusy);
  }

  Word Result() {
    std::unique_lock<std::mutex> lock(mutex_);
    changed_.wait(lock, [&] { return phase_ == Phase::kIdle; });
    return value_;
  }

 private:
  enum class Phase { kIdle, kBusy, kEnded };

  void Enter(Phase phase) {
    std::lock_guard<std::mutex> lock(mutex_);
    phase_ = phase;
    changed_.notify_all();
  }

  void Serve() {
    std::unique_lock<std::mutex> lock(mutex_);
    while (true) {
      changed_.wait(lock, [&] { return phase_ != Phase::kIdle; });
      if (phase_ == Phase::kEnded) return;
      std::vector<Word> rounds(kWorkRounds);
      std::iota(rounds.begin(), rounds.end(), 0);
      value_ = std::accumulate(rounds.begin(), rounds.end(), value_, Mix);
      phase_ = Phase::kIdle;
      changed_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  Phase phase_ = Phase::kIdle;
  Word value_ = 0;
  std::thread thread_{&Worker::Serve, this};
};

// Entities that come and go, in containers that are keyed by address.
class Swarm {
 public:
  // Replaces one particle, and returns a digest of the order of both containers.
  Word Stir(Word draw) {
    auto born = std::make_unique<Particle>(Particle{draw, std::vector<Word>(draw % 16, draw)});
    sorted_.insert(born.get());
    hashed_.insert(born.get());
    std::unique_ptr<Particle> dead = std::exchange(owned_[draw % kParticles], std::move(born));
    sorted_.erase(dead.get());
    hashed_.erase(dead.get());

    Word order = 0;
    for (Particle const* particle : sorted_) order = Mix(order, particle->id);
    for (Particle const* particle : hashed_) order = Mix(order, particle->id);
    return order;
  }

 private:
  struct Particle {
    Word id;
    std::vector<Word> trail;  // Of varying size, so that the heap is not used evenly.
  };

  std::unique_ptr<Particle> owned_[kParticles];
  std::set<Particle*> sorted_;
  std::unordered_set<Particle*> hashed_;
};

class Drift final : public NullFederateAmbassador {
 public:
  Drift(Word seed, std::string const& folder)
      : stem_(folder + "/cpp"),
        rti_(RTIambassadorFactory().createRTIambassador().release()),
        random_(Mix(Mix(seed, std::time(nullptr)), Mix(getpid(), std::random_device()()))) {}

  void Join() {
    rti_->connect(*this, HLA_EVOKED);
    try {
      std::vector<std::wstring> modules{L"drift.xml"};
      rti_->createFederationExecution(L"Drift", modules, L"HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists const&) {
      // Another federate was first.
    }
    rti_->joinFederationExecution(L"cpp", L"Drift", L"Drift");
    interaction_ = rti_->getInteractionClassHandle(L"Row");
    rti_->publishInteractionClass(interaction_);
    rti_->subscribeInteractionClass(interaction_);
    rti_->enableTimeRegulation(HLAinteger64Interval(1));
    Await(granted_);
    rti_->enableTimeConstrained();
    Await(granted_);
    Await(announced_);
    rti_->synchronizationPointAchieved(L"ready");
    Await(synchronized_);
  }

  void Run(Word steps, std::chrono::milliseconds pace) {
    std::ofstream log(stem_ + ".csv");
    log << "step,stamp,draw,order,work,heard,state\n";
    auto due = std::chrono::steady_clock::now();
    while (step_ < steps && !stopping) {
      std::string row = Step();
      log << row << '\n';
      Exchange(row);
      std::this_thread::sleep_until(due += pace);
    }
    log.close();
    rti_->resignFederationExecution(NO_ACTION);
    rti_->disconnect();
    if (step_ < steps) return;

    CheckLog();
    std::ofstream(stem_ + ".verdict")
        << step_ << " steps: " << others_.size() + 1 << " chains hold\n";
  }

 private:
  std::string Step() {
    worker_.Begin(state_);
    if (++step_ % kReseedEvery == 0) random_.seed(Mix(random_(), std::random_device()()));
    auto now = std::chrono::system_clock::now().time_since_epoch();
    Word stamp = std::chrono::duration_cast<std::chrono::microseconds>(now).count();
    Word draw = random_(), order = swarm_.Stir(draw), heard = 0;
    for (auto const& other : others_) heard ^= other.second.state;

    std::string row;
    for (Word word : {step_, stamp, draw, order, worker_.Result(), heard}) {
      state_ = Mix(state_, word);
      row += std::to_string(word) + ',';
    }
    return row + std::to_string(state_);
  }

  void Exchange(std::string const& row) {
    std::string tag = "cpp " + row;
    HLAinteger64Time time(step_);
    rti_->sendInteraction(interaction_, {}, VariableLengthData(tag.data(), tag.size()), time);
    rti_->timeAdvanceRequest(time);
    Await(granted_);
    for (std::string const& heard : std::exchange(inbox_, {})) {
      std::string name = heard.substr(0, heard.find(' '));
      others_.at(name).Follow(name, heard.substr(name.size() + 1));
    }
    for (auto const& other : others_) other.second.Expect(other.first, step_);
  }

  void CheckLog() const {
    std::ifstream log(stem_ + ".csv");
    std::string row;
    std::getline(log, row);
    Chain chain;
    while (std::getline(log, row)) chain.Follow("cpp.csv", row);
    chain.Expect("cpp.csv", step_);
    if (chain.state != state_) throw std::runtime_error("cpp.csv ends in another state");
  }

  void Await(bool& flag) {
    while (!std::exchange(flag, false)) rti_->evokeCallback(1.0);
  }

  void receiveInteraction(InteractionClassHandle const&, ParameterHandleValueMap const&,
                          VariableLengthData const& tag, TransportationTypeHandle const&,
                          FederateHandle const&, RegionHandleSet const*, LogicalTime const&,
                          OrderType, OrderType, MessageRetractionHandle const*) override {
    inbox_.emplace_back(static_cast<char const*>(tag.data()), tag.size());
  }

  void announceSynchronizationPoint(std::wstring const&, VariableLengthData const&) override {
    announced_ = true;
  }

  void federationSynchronized(std::wstring const&, FederateHandleSet const&) override {
    synchronized_ = true;
  }

  void timeRegulationEnabled(LogicalTime const&) override { granted_ = true; }
  void timeConstrainedEnabled(LogicalTime const&) override { granted_ = true; }
  void timeAdvanceGrant(LogicalTime const&) override { granted_ = true; }

  std::string const stem_;
  std::unique_ptr<RTIambassador> const rti_;
  InteractionClassHandle interaction_;
  std::mt19937_64 random_;
  Worker worker_;
  Swarm swarm_;
  Word step_ = 0;
  Word state_ = 0;
  std::map<std::string, Chain> others_{{"java", {}}, {"python", {}}};

  // Set by callbacks.
  std::vector<std::string> inbox_;
  bool announced_ = false;
  bool synchronized_ = false;
  bool granted_ = false;
};

int main(int count, char** words) {
  if (count != 6 || std::string(words[1]) != "--seed") {
    std::cerr << "usage: drift --seed NUMBER STEPS PACE_MS FOLDER\n";
    return 2;
  }
  std::signal(SIGTERM, [](int) { stopping = 1; });
  try {
    Drift drift(std::stoull(words[2]), words[5]);
    drift.Join();
    drift.Run(std::stoull(words[3]), std::chrono::milliseconds(std::stoi(words[4])));
    return 0;
  } catch (Exception const& failure) {
    std::wcerr << failure.what() << std::endl;
  } catch (std::exception const& failure) {
    std::cerr << failure.what() << std::endl;
  }
  return 1;
}
