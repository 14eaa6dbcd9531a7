// The C++ federate of federation.toml. It creates the federation.

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <set>
#include <sstream>
#include <vector>

#include "client.h"

namespace fs = std::filesystem;
using std::to_string;

constexpr long kModulus = 2147483647;
constexpr std::size_t kMappedBytes = 16384;

std::string ReadFile(fs::path const& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  Require(text.good(), "read " + path.string());
  return text.str();
}

// Returns the first column of the last row, if there is one.
std::string Execute(sqlite3* database, std::string const& statements) {
  std::string last;
  auto keep = [](void* kept, int, char** values, char**) {
    *static_cast<std::string*>(kept) = values[0];
    return 0;
  };
  int status = sqlite3_exec(database, statements.c_str(), keep, &last, nullptr);
  Require(status == SQLITE_OK, statements + ": " + sqlite3_errmsg(database));
  return last;
}

class Results {
 public:
  Results(fs::path const& out, fs::path const& log) : folder_(out / "cpp") {
    for (auto const& folder : {folder_ / "snapshots", out / "persist", log.parent_path()}) {
      fs::create_directories(folder);
    }
    log_ = std::fopen(log.c_str(), "a");
    held_ = std::fopen((folder_ / "held.csv").c_str(), "w");
    appended_.open(folder_ / "appended.csv", std::ios::app);
    Require(log_ && held_ && appended_, "open the tables");
    std::fputs("step,state,note\n", held_);
    appended_ << "step,state,note\n";

    int file = open((folder_ / "mapped.bin").c_str(), O_RDWR | O_CREAT, 0644);
    Require(ftruncate(file, kMappedBytes) == 0, "size mapped.bin");
    void* mapping = mmap(nullptr, kMappedBytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    Require(mapping != MAP_FAILED && close(file) == 0, "map mapped.bin");
    mapped_ = static_cast<unsigned char*>(mapping);

    OpenDatabase(out / "persist/cpp.db", "persist");
    for (std::string mode : {"delete", "truncate", "wal"}) {
      OpenDatabase(folder_ / (mode + ".db"), mode);
    }
    ReplaceLatest(0);
  }

  ~Results() {
    for (sqlite3* database : databases_) sqlite3_close(database);
  }

  // Returns a number that depends on what earlier steps wrote.
  long Write(long step, long state) {
    std::string numbers = to_string(step) + "," + to_string(state), note(state % 400, 'c');
    std::fprintf(held_, "%s,%s\n", numbers.c_str(), note.c_str());
    appended_ << numbers << ',' << note << '\n';
    std::ofstream(folder_ / "rows.csv", std::ios::app) << numbers << ',' << note << '\n';
    if (step % 25 == 0) {
      fs::rename(folder_ / "rows.csv", folder_ / ("rows-" + to_string(step) + ".csv"));
    }
    std::fprintf(log_, "cpp %ld %ld\n", step, state);
    std::fflush(log_);
    if (step % 10 == 0) WriteSnapshot(step, state);

    long previous = std::stol(ReadFile(folder_ / "latest.txt"));
    ReplaceLatest(state);
    unsigned char cell = mapped_[state % 64 * 256] += step;
    sqlite3* database = databases_[step % 4];
    Execute(database, "BEGIN; INSERT INTO rows VALUES (" + numbers + ", '" + note + "');" +
                          "DELETE FROM rows WHERE step = " + to_string(step - 80) + "; COMMIT");
    Execute(databases_.back(), "PRAGMA shrink_memory");  // See federation.toml.
    return previous + cell + std::stol(Execute(database, "SELECT sum(state) FROM rows"));
  }

  void Flush() { Require(std::fflush(held_) == 0 && appended_.flush(), "flush the tables"); }

 private:
  void OpenDatabase(fs::path const& path, std::string const& mode) {
    sqlite3*& database = databases_.emplace_back();
    Require(sqlite3_open(path.c_str(), &database) == SQLITE_OK, "open " + path.string());
    Execute(database, "PRAGMA journal_mode = " + mode);
    Execute(database, "CREATE TABLE rows (step INTEGER PRIMARY KEY, state, note)");
  }

  void ReplaceLatest(long state) {
    std::string name = folder_ / "latest.XXXXXX";
    int file = mkstemp(name.data());
    Require(dprintf(file, "%ld\n", state) > 0 && close(file) == 0, "write " + name);
    fs::rename(name, folder_ / "latest.txt");
  }

  void WriteSnapshot(long step, long state) {
    fs::path snapshots = folder_ / "snapshots";
    fs::create_directory(snapshots / "new");
    std::ofstream(snapshots / "new/state.txt") << state << '\n';
    fs::rename(snapshots / "new", snapshots / to_string(step));
    fs::remove_all(snapshots / to_string(step - 30));
  }

  fs::path const folder_;
  // These two are left for `exit` to close.
  std::FILE* log_;
  std::FILE* held_;
  std::ofstream appended_;
  unsigned char* mapped_;
  std::vector<sqlite3*> databases_;
};

class Federate {
 public:
  Federate(fs::path const& out, fs::path const& log) : results_(out, log), saves_(out / "saves") {
    fs::create_directory(saves_);
  }

  void Join() {
    std::string fom = Field(1, Field(1, "files.xml") + Field(2, ReadFile("files.xml")));
    client_.Invoke(Call::kConnect);
    client_.Invoke(Call::kCreate, Field(1, "Files") + Field(2, fom) + Field(3, "HLAinteger64Time"));
    client_.Invoke(Call::kJoin, Field(1, "cpp") + Field(2, "writer") + Field(3, "Files"));
    interaction_ = Field(1, client_.Invoke(Call::kGetInteractionClass, Field(1, "State"))[1]);
    client_.Invoke(Call::kPublish, interaction_);
    client_.Invoke(Call::kSubscribe, interaction_);
    client_.Invoke(Call::kEnableRegulation, LogicalTime(1, 1));
    WaitFor(Callback::kRegulationEnabled);
    client_.Invoke(Call::kEnableConstrained);
    WaitFor(Callback::kConstrainedEnabled);
    WaitFor(Callback::kAnnouncePoint);
    client_.Invoke(Call::kPointAchieved, Field(1, "ready") + "\x10\x01");  // successfully
    WaitFor(Callback::kSynchronized);
  }

  void Run(long steps, long multiplier) {
    while (step_ < steps) {
      ++step_;
      std::string tag = Field(3, to_string(state_));
      client_.Invoke(Call::kSend, interaction_ + Field(2, "") + tag + LogicalTime(4, step_));
      client_.Invoke(Call::kAdvance, LogicalTime(1, step_));
      WaitFor(Callback::kGrant);
      long state = (state_ * multiplier + std::exchange(heard_, 0)) % kModulus;
      state_ = (state + results_.Write(step_, state)) % kModulus;
    }
    client_.Invoke(Call::kResign);
    client_.Invoke(Call::kDisconnect);
    client_.Terminate();
  }

 private:
  void WaitFor(Callback wanted) {
    while (arrived_.erase(wanted) == 0) {
      client_.Evoke([&](Callback kind, Fields fields) { Handle(kind, fields); });
    }
  }

  void Handle(Callback kind, Fields& fields) {
    if (kind == Callback::kReceive) {
      heard_ += std::stol(fields[3]);
    } else if (kind == Callback::kInitiateSave) {
      client_.Invoke(Call::kSaveBegun);
      results_.Flush();
      std::ofstream(saves_ / ("cpp." + fields[1])) << step_ << ' ' << state_ << ' ' << heard_;
      client_.Invoke(Call::kSaveComplete);
    } else if (kind == Callback::kInitiateRestore) {
      results_.Flush();
      std::istringstream(ReadFile(saves_ / ("cpp." + fields[1]))) >> step_ >> state_ >> heard_;
      client_.Invoke(Call::kRestoreComplete);
    } else {
      arrived_.insert(kind);
    }
  }

  Results results_;
  fs::path const saves_;
  Client client_;
  std::string interaction_;
  std::set<Callback> arrived_;
  long step_ = 0, state_ = 1, heard_ = 0;
};

int main(int count, char** words) try {
  Require(count == 3, "run without OUT and LOG");
  std::map<std::string, long> model;
  std::ifstream file("model.properties");
  for (std::string key; std::getline(file >> std::ws, key, '=');) file >> model[key];
  Federate federate(words[1], words[2]);
  federate.Join();
  federate.Run(model.at("steps"), model.at("multiplier"));
} catch (std::exception const& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
