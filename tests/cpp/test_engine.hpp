// Updates equal rebuilds.
#pragma once

#include "check.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/linear/dense/neighbourhood.hpp"
#include "l0path/detail/linear/dense/two_exchange.hpp"
#include "l0path/detail/search/active_set.hpp"
#include "l0path/detail/search/polygon.hpp"

namespace engine_tests {

using namespace l0path;
using namespace l0path::detail;

struct Engine {
  Matrix A;
  Vector y;
  Dense dictionary{A};
  Options options{};
  Monitor monitor{options};
  Design design{dictionary, options, monitor};
  GramCache cache{design, /*budget_entries=*/500};
  LinearProblem problem{cache, y, options, monitor};
  DenseFit fit{problem};
  ActiveSet set{problem, fit};

  Engine(Matrix atoms, Vector signal) : A(std::move(atoms)), y(std::move(signal)) {}

  double rss_toggling(const Support& atoms) const {
    return check::refit(A, y, toggled(set.support(), atoms)).rss;
  }
};

TEST(cholesky_solves_after_insertions_and_removals) {
  const Matrix A = check::gaussian(90, 70, 1);
  std::mt19937 random(1);
  Cholesky factor;
  Support atoms;
  for (int step = 0; step < 600; ++step) {
    const Index atom = random() % 70;
    const Index position = std::find(atoms.begin(), atoms.end(), atom) - atoms.begin();
    if (position == count(atoms)) {
      Vector above(count(atoms));
      for (Index t = 0; t < count(atoms); ++t) above[t] = A.col(atoms[t]).dot(A.col(atom));
      factor.solve_lower(above.data());
      factor.append(above.data(), A.col(atom).squaredNorm() - above.squaredNorm());
      atoms.push_back(atom);
    } else if (step % 4 == 0) {
      factor.remove(position);
      atoms.erase(atoms.begin() + position);
    }
    Vector x(count(atoms)), sum = Vector::Zero(90);
    for (const Index j : atoms) sum += A.col(j);
    for (Index t = 0; t < count(atoms); ++t) x[t] = A.col(atoms[t]).dot(sum);
    factor.solve(x.data());
    CHECK((x.array() - 1.0).abs().maxCoeff() < 1e-11);
  }
  CHECK(factor.size() > 48);  // The storage grew.
}

TEST(ten_thousand_moves_do_not_drift) {
  for (const double noise : {0.1, 0.0}) {
    const Matrix A = check::correlated(50, 30, 2);
    Engine engine(A, A.col(3) - A.col(4) + A.col(20) + noise * check::gaussian(50, 1, 3));
    std::mt19937 random(2);
    for (int step = 1; step <= 10000; ++step) {
      engine.set.move_to(toggled(engine.set.support(), {Index(random() % 30)}));
      if (step % 100 != 0) continue;
      const Solution found = engine.set.solution(),
                     fresh = check::refit(A, engine.y, found.support);
      CHECK(std::abs(found.rss - fresh.rss) <= 1e-9 * fresh.rss + 1e-24 * engine.y.squaredNorm());
      CHECK((found.values - fresh.values).norm() <= 1e-9 * fresh.values.norm());
    }
    CHECK(engine.monitor.stats.insertions + engine.monitor.stats.removals == 10000);
  }
}

TEST(every_kind_of_move_predicts_the_best_refit) {
  Engine engine(check::correlated(30, 24, 4), check::gaussian(30, 1, 5));
  ActiveSet& set = engine.set;
  Neighbourhood neighbourhood(engine.design, engine.fit.projection(), false);
  const auto outside = [&](Index atom) { return !holds(set.support(), atom); };
  const auto least = [&](Index atoms, const std::function<Support(Index)>& toggles) {
    double rss = kInfinity;
    for (Index i = 0; i < atoms; ++i) {
      if (!toggles(i).empty()) rss = std::min(rss, engine.rss_toggling(toggles(i)));
    }
    return rss;
  };
  const auto close = [](double a, double b) { return std::abs(a - b) <= 1e-9 * b; };
  for (const Support& support : {Support{1, 2, 9, 15}, Support{2, 3, 4, 15, 22}, Support{7}}) {
    set.move_to(support);
    CHECK(close(set.rss() - set.best_insertion().change,
                least(24, [&](Index i) { return outside(i) ? Support{i} : Support{}; })));
    CHECK(close(set.rss() + set.best_removal(kInfinity).change,
                least(24, [&](Index i) { return outside(i) ? Support{} : Support{i}; })));
    const auto swaps = neighbourhood.best_swaps(engine.fit.positions_without({}), kInfinity, 0.0,
                                                [&](Index i, Index) { return outside(i); });
    CHECK(swaps.size() == support.size());
    for (const Found& swap : swaps) {
      CHECK(close(swap.rss, least(24, [&](Index i) {
                    return outside(i) ? Support{swap.other, i} : Support{};
                  })));
    }
    const auto both = [&](Index i, Index j) { return i != j && outside(i) && outside(j); };
    for (const Found& pair : neighbourhood.best_pairs(kInfinity, both)) {
      const Index lag = pair.other - pair.atom;
      CHECK(close(pair.rss, least(24 - lag, [&](Index i) {
                    return both(i, i + lag) ? Support{i, i + lag} : Support{};
                  })));
    }
    if (support.size() == 1) continue;

    const Projection& fit = engine.fit.projection();
    const Index a = support[0], b = support[1];
    TwoExchange exchange(engine.design, fit, neighbourhood.tables(), false);
    CHECK(exchange.take_out(fit.position(a), fit.position(b), {0, 24}));
    CHECK(close(exchange.best_single(kInfinity, [&](Index i, Index) { return outside(i); }).rss,
                least(24, [&](Index i) { return outside(i) ? Support{a, b, i} : Support{}; })));
    CHECK(close(exchange.best_partner(5, engine.fit.column(5), kInfinity, both).rss,
                least(24, [&](Index i) { return both(i, 5) ? Support{a, b, i, 5} : Support{}; })));
    const Found pair = exchange.best_pair(kInfinity, both);
    CHECK(close(pair.rss, engine.rss_toggling({a, b, pair.atom, pair.other})));
  }
}

TEST(a_team_does_each_part_once_and_hands_on_errors) {
  Team team(3);
  std::vector<int> visits(1000);
  for (int round = 0; round < 2000; ++round) {
    if (round % 500 == 1) std::this_thread::sleep_for(std::chrono::milliseconds(3));
    team.split({0, 1000}, Index{1} << 20, [&](Range part) {
      for (Index i = part.begin; i < part.end; ++i) ++visits[i];
    });
  }
  CHECK(visits == std::vector<int>(1000, 2000));
  bool thrown = false;
  try {
    team.for_each(3, Index{1} << 20, [](Index task) { require(task != 2, "the last"); });
  } catch (const std::invalid_argument&) {
    thrown = true;
  }
  CHECK(thrown);
}

TEST(the_cache_forgets_but_a_held_column_lives) {
  Engine engine(check::gaussian(5, 200, 6), check::gaussian(5, 1, 7));
  const GramColumn held = engine.cache.compute({0});
  CHECK(bool(engine.cache.find(0)));
  engine.cache.compute({1, 2});
  CHECK(!engine.cache.find(0) && engine.cache.find(1));
  CHECK(std::abs(held[7] - engine.A.col(0).normalized().dot(engine.A.col(7).normalized())) < 1e-14);
}

TEST(the_polygon_keeps_only_lines_that_are_lowest_somewhere) {
  detail::Polygon polygon;  // Windows has one too.
  CHECK(polygon.descend(0, 10) && polygon.descend(1, 7) && !polygon.descend(1, 7));
  CHECK(polygon.descend(2, 6));
  CHECK(polygon.breakpoint(0) == 3 && polygon.breakpoint(1) == 1 && polygon.breakpoint(2) == 0);
  CHECK(!polygon.descend(3, 6));
  CHECK(polygon.descend(2, 2));
  CHECK(!polygon.has(1) && polygon.next(0) == 2 && polygon.breakpoint(0) == 4);
  CHECK(!polygon.descend(1, 6));  // It only touches the corner.
}

}  // namespace engine_tests
