// Limits, read from a made-up /proc and /sys.
#pragma once

#include <filesystem>
#include <fstream>

#include "check.hpp"
#include "l0path/detail/system/limits.hpp"
#include "l0path/detail/system/team.hpp"

namespace system_tests {

using namespace l0path::detail;

class FakeRoot {
 public:
  FakeRoot(std::initializer_list<std::pair<const char*, const char*>> files) {
    for (const auto& [name, text] : files) {
      std::filesystem::create_directories((root_ / name).parent_path());
      std::ofstream(root_ / name) << text;
    }
  }
  ~FakeRoot() { std::filesystem::remove_all(root_); }

  std::string path() const { return root_.string(); }

 private:
  std::filesystem::path root_ =
      std::filesystem::temp_directory_path() / message("l0path-", std::random_device()());
};

TEST(the_tightest_of_nested_control_groups_counts) {
  const FakeRoot unified{{"proc/self/cgroup", "0::/jobs/mine\n"},
                         {"sys/fs/cgroup/jobs/memory.max", "5000\n"},
                         {"sys/fs/cgroup/jobs/mine/memory.max", "max\n"},
                         {"sys/fs/cgroup/jobs/cpu.max", "max 100000\n"},
                         {"sys/fs/cgroup/jobs/mine/cpu.max", "150000 100000\n"}};
  CHECK(container_memory(unified.path()) == 5000 && container_processors(unified.path()) == 1.5);

  const FakeRoot split{{"proc/self/cgroup", "4:cpu,cpuacct:/a\n3:memory:/b\n"},
                       {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9000\n"},
                       {"sys/fs/cgroup/memory/b/memory.limit_in_bytes", "7000\n"},
                       {"sys/fs/cgroup/cpu/a/cpu.cfs_quota_us", "-1\n"},
                       {"sys/fs/cgroup/cpu/a/cpu.cfs_period_us", "100000\n"}};
  CHECK(container_memory(split.path()) == 7000 && container_processors(split.path()) == kInfinity);
}

}  // namespace system_tests
