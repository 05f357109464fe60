// What the machine, the container and the process's own limits allow.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <fstream>

#if defined(__unix__) || defined(__APPLE__)
#include <sys/resource.h>
#include <unistd.h>
#endif

#include "l0path/detail/core/basics.hpp"

#ifdef _WIN32
// These stand in for <windows.h>, whose macros would reach the user's code.
struct _MEMORYSTATUSEX;
extern "C" __declspec(dllimport) int __stdcall GlobalMemoryStatusEx(_MEMORYSTATUSEX*);
#endif

namespace l0path::detail {

/// The number at this place among the words of a file, or infinity: for "max", -1 or no file.
inline double number_in(const std::string& file, int place = 0) {
  std::ifstream words(file);
  std::string word;
  for (int i = 0; i <= place; ++i) {
    if (!(words >> word)) return kInfinity;
  }
  char* end = nullptr;
  const double number = std::strtod(word.c_str(), &end);
  return *end == '\0' && number >= 0.0 ? number : kInfinity;
}

/// The folders of this process's Linux control groups and of all their ancestors, for a controller
/// in either version of the hierarchy. `root` is where /proc and /sys are found.
inline std::vector<std::string> control_groups(const std::string& controller,
                                               const std::string& root) {
  std::vector<std::string> folders;
  std::ifstream lines(root + "/proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(lines, number, ':') &&
                                               std::getline(lines, controllers, ':') &&
                                               std::getline(lines, group);) {
    const bool listed = ("," + controllers + ",").find("," + controller + ",") != std::string::npos;
    if (!listed && !controllers.empty()) continue;
    const std::string mount = root + "/sys/fs/cgroup" + (listed ? "/" + controller : "");
    for (; group.find('/') != std::string::npos; group.erase(group.rfind('/'))) {
      folders.push_back(mount + group);
    }
    folders.push_back(mount);
  }
  return folders;
}

inline double container_memory(const std::string& root = "") {
  double bytes = kInfinity;
  for (const std::string& folder : control_groups("memory", root)) {
    bytes = std::min(
        {bytes, number_in(folder + "/memory.max"), number_in(folder + "/memory.limit_in_bytes")});
  }
  return bytes;
}

/// How many processors' worth of time the container gets; infinity without a quota.
inline double container_processors(const std::string& root = "") {
  double processors = kInfinity;
  const auto limit = [&](double quota, double period) {
    if (quota < kInfinity && period < kInfinity) processors = std::min(processors, quota / period);
  };
  for (const std::string& folder : control_groups("cpu", root)) {
    limit(number_in(folder + "/cpu.max"), number_in(folder + "/cpu.max", 1));
    limit(number_in(folder + "/cpu.cfs_quota_us"), number_in(folder + "/cpu.cfs_period_us"));
  }
  return processors;
}

/// The bytes that the process may still take.
inline double free_memory() {
  double bytes = kInfinity;
#if defined(__unix__) || defined(__APPLE__)
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  const auto used = [page](int place) {
    const double pages = number_in("/proc/self/statm", place);
    return pages < kInfinity ? page * pages : 0.0;
  };
  // Pages of files, such as a memory-mapped A, give way to a workspace.
  const double mapped = used(0), resident = used(1) - used(2);
  bytes =
      std::min(page * static_cast<double>(sysconf(_SC_PHYS_PAGES)), container_memory()) - resident;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - mapped);
  }
#elif defined(_WIN32)
  struct {
    std::uint32_t size, load;
    std::uint64_t physical[2], commit_limit, uncommitted, addresses[3];
  } status{};  // It has the layout of MEMORYSTATUSEX.
  status.size = sizeof status;
  if (GlobalMemoryStatusEx(reinterpret_cast<_MEMORYSTATUSEX*>(&status)))
    bytes = static_cast<double>(status.uncommitted);
#endif
  return std::max(bytes, 0.0);
}

}  // namespace l0path::detail
