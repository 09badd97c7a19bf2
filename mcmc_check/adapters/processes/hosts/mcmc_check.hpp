// mcmc_check.hpp: serves a C++ sampler to mcmc-check. It needs C++17 and nothing else.
//
//   #include "mcmc_check.hpp"
//   using mcmc_check::Record, mcmc_check::Rng;
//
//   void draw_p(Record& state, const Record& data, Rng& rng) {
//     double heads = 0, tails = 0;
//     for (double toss : data["tosses"]) (toss ? heads : tails) += 1;
//     double x = std::gamma_distribution<>(1 + heads)(rng);
//     state["p"] = x / (x + std::gamma_distribution<>(1 + tails)(rng));
//   }
//
//   int main() {
//     mcmc_check::Sampler sampler;
//     sampler.update("p", draw_p);  // once for each update of the sweep, in order
//     return sampler.serve();
//   }
//
//   g++ -O2 -std=c++17 sampler.cpp -o sampler
//   mcmc-check validate --command ./sampler --model coin

#ifndef MCMC_CHECK_HPP
#define MCMC_CHECK_HPP

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <initializer_list>
#include <map>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace mcmc_check {

using Rng = std::mt19937_64;
using Shape = std::vector<std::size_t>;

// A number, or an array stored rows first. Integers are held as doubles, which is exact.
struct Array {
  std::vector<double> values{0.0};
  Shape shape;  // empty for a number
  bool is_integer = false;

  Array() = default;

  template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>>
  Array(T number) : values(1, double(number)), is_integer(std::is_integral_v<T>) {}

  template <class T>
  Array(const std::vector<T>& elements) : Array(elements, Shape{elements.size()}) {}

  template <class T>
  Array(const std::vector<T>& elements, Shape extents)
      : values(elements.begin(), elements.end()),
        shape(std::move(extents)),
        is_integer(std::is_integral_v<T>) {}

  operator double() const {
    if (size() != 1) throw std::length_error("an array was used as a number");
    return values[0];
  }

  std::size_t size() const { return values.size(); }
  auto begin() { return values.begin(); }
  auto end() { return values.end(); }
  auto begin() const { return values.begin(); }
  auto end() const { return values.end(); }

  // x[i] counts through all the elements, and x(i, j) takes an index for each axis.
  template <class I> double& operator[](I at) { return values.at(std::size_t(at)); }
  template <class I> double operator[](I at) const { return values.at(std::size_t(at)); }
  template <class... I> double& operator()(I... at) { return values[offset({long(at)...})]; }
  template <class... I> double operator()(I... at) const { return values[offset({long(at)...})]; }

 private:
  std::size_t offset(std::initializer_list<long> indices) const {
    if (indices.size() != shape.size()) throw std::out_of_range("the wrong number of indices");
    std::size_t found = 0, axis = 0;
    for (std::size_t index : indices) {
      if (index >= shape[axis]) throw std::out_of_range("an index is out of range");
      found = found * shape[axis++] + index;
    }
    return found;
  }
};

// A state or a data set. Erase a variable to say that the step integrates it out.
struct Record : std::map<std::string, Array> {
  using map::map;
  using map::operator[];

  const Array& operator[](const std::string& name) const {
    auto found = find(name);
    if (found == end()) throw std::out_of_range("there is no entry called `" + name + "`");
    return found->second;
  }
};

namespace wire {  // see docs/reference/protocol.md; doubles are little-endian, as the host's are

using Table = std::vector<Record>;

inline void read_column(std::istream& in, Record* first, Record* last) {
  std::string line, type, name;
  std::getline(in, line);
  std::istringstream words(line);
  std::size_t rank = 0, size = 1;
  words >> type >> rank;
  Array array;
  array.shape.resize(rank);
  for (auto& extent : array.shape) words >> extent, size *= extent;
  std::getline(words.ignore(), name);
  if (type == "text") {  // which a Record does not hold
    for (std::size_t left = size * (last - first); left; --left) std::getline(in, line);
    return;
  }
  array.is_integer = type != "real";
  array.values.resize(size);
  for (; first != last; ++first) {
    in.read(reinterpret_cast<char*>(array.values.data()), size * sizeof(double));
    first->emplace(name, array);
  }
}

inline Table read_table(std::istream& in) {
  Table table;
  for (std::string line; std::getline(in, line) && !line.empty();) {
    std::size_t size = 0, width = 0, start = table.size();
    std::istringstream(line) >> size >> width;
    table.resize(start + size);
    while (width--) read_column(in, table.data() + start, table.data() + table.size());
  }
  return table;
}

inline bool are_alike(const Record& a, const Record& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](auto& x, auto& y) {
    return x.first == y.first && x.second.shape == y.second.shape;
  });
}

inline void write_table(std::ostream& out, const Table& table) {
  for (auto first = table.begin(), last = first; first != table.end(); first = last) {
    while (last != table.end() && are_alike(*first, *last)) ++last;
    out << last - first << ' ' << first->size() << '\n';
    for (auto& [name, array] : *first) {
      out << (array.is_integer ? "integer " : "real ") << array.shape.size();
      for (auto extent : array.shape) out << ' ' << extent;
      out << ' ' << name << '\n';
      for (auto record = first; record != last; ++record) {
        auto& values = record->at(name).values;
        out.write(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double));
      }
    }
  }
  out << '\n';
}

inline void require_sound(const Record& record) {
  for (auto& [name, array] : record) {
    std::size_t size = 1;
    for (auto extent : array.shape) size *= extent;
    if (size != array.size()) throw std::length_error("`" + name + "` does not fill its shape");
  }
}

}  // namespace wire

class Sampler {
 public:
  using Update = std::function<void(Record& state, const Record& data, Rng&)>;

  // The model is optional, since it may be in Python, R or Julia instead.
  std::function<void(Record& state, Record& data, Rng&)> simulate;
  std::function<double(const Record& state)> log_prior;
  std::function<double(const Record& state, const Record& data)> log_likelihood;

  // Adds an update to the sweep. It changes the state in place, or returns the new one.
  template <class F>
  Sampler& update(const std::string& name, F function) {
    updates_.emplace_back(name, [function](Record& state, const Record& data, Rng& rng) mutable {
      if constexpr (std::is_void_v<decltype(function(state, data, rng))>) function(state, data, rng);
      else state = function(state, data, rng);
    });
    return *this;
  }

  // Answers requests until there are no more. Returns the exit status.
  int serve() const {
    const char *requests = std::getenv("MCMC_CHECK_REQUESTS");
    const char *replies = std::getenv("MCMC_CHECK_REPLIES");
    if (!requests || !replies) {
      std::fputs("Run this program with: mcmc-check validate --command PROGRAM\n", stderr);
      return 2;
    }
    std::fflush(stdout);
    std::setvbuf(stdout, nullptr, _IONBF, 0);  // so that a crash loses none of its output
    std::ifstream in(requests, std::ios::binary);
    std::ofstream out(replies, std::ios::binary);
    greet(out);
    for (std::string line; out.flush(), std::getline(in, line);) {
      Request request;
      std::istringstream words(line);
      words >> request.verb >> request.seed >> request.count >> request.thin;
      std::getline(words.ignore(), request.name);
      request.states = wire::read_table(in);
      request.data = wire::read_table(in);
      reply(request, out);
    }
    return 0;
  }

 private:
  struct Request {
    std::string verb, name;
    std::size_t seed = 0, count = 0, thin = 0;
    wire::Table states, data;

    const Record& data_of(std::size_t row) const { return data[data.size() > 1 ? row : 0]; }
  };

  std::vector<std::pair<std::string, Update>> updates_;

  void greet(std::ostream& out) const {
    out << "mcmc-check 1\n" << (updates_.empty() ? "" : "step\n");
    for (auto& update : updates_) out << "update " << update.first << '\n';
    out << (simulate ? "simulate\n" : "") << (log_prior ? "log_prior\n" : "")
        << (log_likelihood ? "log_likelihood\n" : "") << '\n';
  }

  void reply(Request& request, std::ostream& out) const {
    std::vector<wire::Table> tables;
    try {
      tables = answer(request);
      for (auto& table : tables) std::for_each(table.begin(), table.end(), wire::require_sound);
    } catch (const std::exception& error) {
      std::string message = error.what();
      std::replace(message.begin(), message.end(), '\n', ' ');
      out << "error " << message << '\n';
      return;
    }
    out << "ok\n";
    for (auto& table : tables) wire::write_table(out, table);
  }

  std::vector<wire::Table> answer(Request& request) const {
    Rng rng(request.seed);
    std::srand(unsigned(rng()));
    std::vector<wire::Table> tables(1);
    if (request.verb == "simulate") {
      tables.assign(2, wire::Table(request.count));
      for (std::size_t at = 0; at < request.count; ++at) simulate(tables[0][at], tables[1][at], rng);
    } else {
      bool is_sampling = request.verb == "step" || request.verb == "update";
      tables[0] = is_sampling ? chains(request, rng) : densities(request);
    }
    return tables;
  }

  wire::Table chains(Request& request, Rng& rng) const {
    std::vector<const Update*> sweep;
    for (auto& [name, update] : updates_)
      if (request.verb == "step" || name == request.name) sweep.push_back(&update);
    wire::Table kept;
    for (std::size_t row = 0; row < request.states.size(); ++row) {
      Record& state = request.states[row];
      for (std::size_t draw = 1; draw <= request.count; ++draw) {
        for (std::size_t done = 0; done < request.thin; ++done)
          for (auto update : sweep) (*update)(state, request.data_of(row), rng);
        kept.push_back(draw < request.count ? state : std::move(state));
      }
    }
    return kept;
  }

  // A density may throw outside its support. That is an error only if it does so at every state.
  wire::Table densities(const Request& request) const {
    wire::Table found;
    std::size_t failures = 0;
    for (auto& state : request.states) {
      double value = NAN;
      try {
        value = request.verb == "log_prior" ? log_prior(state)
                                            : log_likelihood(state, request.data_of(found.size()));
      } catch (const std::exception&) {
        if (++failures == request.states.size()) throw;
      }
      found.push_back({{"value", value}});
    }
    return found;
  }
};

}  // namespace mcmc_check

#endif
