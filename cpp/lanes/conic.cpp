// A primal-dual interior point method for a small relaxation, with the HKM direction and Mehrotra's
// corrector. The moments y give each block X and each inequality x, whose duals are S and s.
// Equations have a penalty that outgrows the barrier, so they may be redundant.
#include "lanes/factorization.hpp"

namespace conepop::lanes {
namespace {

constexpr int kMostIterations = 30;
constexpr double kGapShare = 0.5;  // of the allowance, for the relaxation's own gap
// Of the scaled objective. A wider gap leaves the moments too far from a minimizer.
constexpr double kWidestGap = 1e-3;
constexpr double kNarrowestGap = 1e-11;
constexpr double kPrimalTolerance = 1e-4;
constexpr double kDualShare = 0.003;  // of the barrier, which the dual residual may be
constexpr double kLateBarrier = 0.01;
constexpr double kPenalty = 1e3;     // over the barrier
constexpr double kStepShare = 0.97;  // of the way to the cone's boundary

template <class V>
struct Conic {
  using Block = Program::Block;
  using Item = Program::Item;

  const Program& program;
  double gap;
  double abs_gap;
  Group& group;
  const Index n = program.num_moments;
  const Index entries = program.num_entries;
  const Index m = static_cast<Index>(program.rows.size());
  const Item* items = program.items.data();
  const V* a = group.coefficients.as<V>();
  V* y = group.moments.as<V>();
  V* S = group.block_duals.as<V>();
  V* s = group.row_duals.as<V>();
  Workspace<V> space{group, row_start(n) + n + 1 + 9 * std::size_t(entries) + 7 * std::size_t(m)};
  V* schur = space.take(row_start(n));
  V* dy = space.take(n + 1);
  V* X = space.take(entries);
  V* inverse = space.take(entries);  // of X
  V* R = space.take(entries);        // what X lacks of its value at y
  V* RS = space.take(entries);
  V* C = space.take(entries);  // the predictor's dX dS
  V* dX = space.take(entries);
  V* dS = space.take(entries);
  V* first = space.take(entries);
  V* second = space.take(entries);
  V* x = space.take(m);
  V* r = space.take(m);
  V* c = space.take(m);
  V* dx = space.take(m);
  V* ds = space.take(m);
  // A step u in a row's value takes its dual to aim - weight u.
  V* weights = space.take(m);
  V* aims = space.take(m);

  void run() {
    const double degree = begin();
    V active = all<V>(1);
    V dual_left = all<V>(1);  // the share of the first dual residual
    for (int k = 0; k < kMostIterations; ++k) {
      V products{}, miss{}, value{};
      complementarity(V{}, V{}, false, products);
      find_residuals(miss);
      value_of(program.objective, y, value);
      const V barrier = products / degree;
      const V allowance = larger(gap * size_of(value), abs_gap / *group.scales.as<V>());
      const V wanted =
          larger(smaller(kGapShare * allowance, all<V>(kWidestGap)), all<V>(kNarrowestGap));
      active *= positive(larger(larger(products - wanted, miss - kPrimalTolerance),
                                dual_left - kDualShare * barrier)) *
                positive(products - 0.01 * kNarrowestGap);
      if (!any(active)) return;

      factor_schur(kPenalty / barrier);
      V primal{}, dual{}, predicted{};
      find_direction(V{}, false);
      find_length(X, dX, x, dx, 3, primal);
      find_length(S, dS, s, ds, 3, dual);
      complementarity(primal, dual, true, predicted);
      // A certificate needs a dual that is feasible, so the barrier waits for that.
      const V waits = positive(kLateBarrier - barrier) *
                      positive(dual_left * (1 - dual) - kDualShare * barrier);
      const V left = larger(smaller(predicted / products, all<V>(1)), waits);
      find_direction(barrier * left * left, true);
      find_length(X, dX, x, dx, 5, primal);
      find_length(S, dS, s, ds, 5, dual);
      active *= positive(primal + dual);
      primal *= active;
      dual *= active;
      advance(n, primal, dy, y);
      advance(entries, primal, dX, X);
      advance(m, primal, dx, x);
      advance(entries, dual, dS, S);
      advance(m, dual, ds, s);
      dual_left *= 1 - dual;
    }
  }

  // Returns the number of products in the complementarity.
  double begin() {
    double degree = 0;
    std::fill_n(y, n, V{});
    y[n] = all<V>(1);
    std::fill_n(X, entries, V{});
    for (const Block& b : program.blocks) {
      for (Index i = 0; i < b.order; ++i) X[b.entry + i * (b.order + 1)] = all<V>(1);
      degree += b.order;
    }
    std::copy_n(X, entries, S);
    for (Index k = 0; k < m; ++k) {
      const double start = program.rows[k].equality ? 0 : 1;
      x[k] = s[k] = all<V>(start);
      degree += start;
    }
    return degree;
  }

  void value_of(Run form, const V* at, V& sum) const {
    sum = V{};
    for (Index k = form.first; k < form.last; ++k)
      sum += a[items[k].coefficient] * at[items[k].moment];
  }

  // out = the block's value at those moments, plus sign times the offset.
  void value_of(const Block& b, const V* at, double sign, const V* offset, V* out) const {
    for (Index k = b.entry; k < b.entry + b.order * b.order; ++k) out[k] = sign * offset[k];
    for (Index k = b.items.first; k < b.items.last; ++k) {
      const Item& item = items[k];
      V& entry = out[b.entry + item.i * b.order + item.j];
      out[b.entry + item.j * b.order + item.i] = entry += a[item.coefficient] * at[item.moment];
    }
  }

  // out = p q', plus the addend if there is one.
  static void multiply(Index order, const V* p, const V* q, const V* addend, V* out) {
    for (Index i = 0; i < order; i += 2) {
      const Index i2 = std::min(i + 1, order - 1);
      for (Index j = 0; j < order; j += 2) {
        const Index j2 = std::min(j + 1, order - 1);
        V s11{}, s12{}, s21{}, s22{};
        for (Index k = 0; k < order; ++k) {
          s11 += p[i * order + k] * q[j * order + k];
          s12 += p[i * order + k] * q[j2 * order + k];
          s21 += p[i2 * order + k] * q[j * order + k];
          s22 += p[i2 * order + k] * q[j2 * order + k];
        }
        out[i * order + j] = s11;
        out[i * order + j2] = s12;
        out[i2 * order + j] = s21;
        out[i2 * order + j2] = s22;
      }
    }
    for (Index k = 0; addend && k < order * order; ++k) out[k] += addend[k];
  }

  void complementarity(const V& primal, const V& dual, bool stepped, V& sum) const {
    for (Index k = 0; k < entries; ++k)
      sum += stepped ? (X[k] + primal * dX[k]) * (S[k] + dual * dS[k]) : X[k] * S[k];
    for (Index k = 0; k < m; ++k)
      sum += stepped ? (x[k] + primal * dx[k]) * (s[k] + dual * ds[k]) : x[k] * s[k];
  }

  void find_residuals(V& miss) {
    for (const Block& b : program.blocks) value_of(b, y, -1, X, R);
    for (Index k = 0; k < entries; ++k) miss = larger(miss, size_of(R[k]));
    for (Index k = 0; k < m; ++k) {
      value_of(program.rows[k].items, y, r[k]);
      miss = larger(miss, size_of(r[k] -= x[k]));
    }
  }

  // Calls visit(item, its row of the Schur matrix, the first item of its moment) for a run's items.
  template <class Visit>
  void for_each_moving(Run run, Visit&& visit) {
    for (Index p = run.first, same = p; p < run.last && items[p].moment < n; ++p) {
      if (items[p].moment != items[same].moment) same = p;
      visit(p, schur + row_start(items[p].moment), same);
    }
  }

  void factor_schur(const V& penalty) {
    std::fill_n(schur, row_start(n), V{});
    for (const Block& b : program.blocks) add_block(b);
    for (Index k = 0; k < m; ++k) {
      const Program::Row& row = program.rows[k];
      weights[k] = row.equality ? penalty : s[k] / x[k];
      for_each_moving(row.items, [&](Index p, V* line, Index same) {
        const V weighted = weights[k] * a[items[p].coefficient];
        for (Index q = row.items.first; q <= p; ++q) {
          const V term = weighted * a[items[q].coefficient];
          line[items[q].moment] += q >= same && q < p ? 2 * term : term;
        }
      });
    }
    // A direction that rounding has swamped is left alone.
    factor(n, schur, [](V& pivot, const V& entry) {
      pivot = where(pivot - 1e-15 * entry, pivot, entry + 1e-30);
    });
  }

  // The entries (i, j) and (k, l) meet in the trace of E_ij X^-1 E_kl S.
  void add_block(const Block& b) {
    const Index order = b.order;
    V* triangle = first;
    for (Index i = 0; i < order; ++i)
      std::copy_n(X + b.entry + i * order, i + 1, triangle + row_start(i));
    factor(order, triangle, [](const V& /*pivot*/, const V& /*entry*/) {});
    invert(order, triangle, inverse + b.entry);
    multiply(order, S + b.entry, R + b.entry, nullptr, RS + b.entry);
    for_each_moving(b.items, [&](Index p, V* line, Index same) {
      const V* xi = inverse + b.entry + items[p].i * order;
      const V* xj = inverse + b.entry + items[p].j * order;
      const V* si = S + b.entry + items[p].i * order;
      const V* sj = S + b.entry + items[p].j * order;
      const V own =
          items[p].i == items[p].j ? 0.5 * a[items[p].coefficient] : a[items[p].coefficient];
      for (Index q = b.items.first; q <= p; ++q) {
        const Index k = items[q].i;
        const Index l = items[q].j;
        V sum = xj[k] * si[l] + xi[k] * sj[l];
        if (k != l) sum += xj[l] * si[k] + xi[l] * sj[k];
        if (q >= same && q < p) sum += sum;
        line[items[q].moment] += sum * own * a[items[q].coefficient];
      }
    });
  }

  // RS and C are kept transposed, as `multiply` reads its second factor by rows.
  void find_direction(const V& barrier, bool corrected) {
    std::fill_n(dy, n + 1, V{});
    for (Index k = program.objective.first; k < program.objective.last; ++k)
      dy[items[k].moment] -= a[items[k].coefficient];
    for (const Block& b : program.blocks) {
      const Index e = b.entry;
      const Index order = b.order;
      if (corrected) multiply(order, dS + e, dX + e, nullptr, C + e);
      for (Index k = 0; k < order * order; ++k)
        first[k] = corrected ? RS[e + k] + C[e + k] : RS[e + k];
      multiply(order, inverse + e, first, nullptr, second);
      for (Index k = b.items.first; k < b.items.last; ++k) {
        const Index at = items[k].i * order + items[k].j;
        const Index across = items[k].j * order + items[k].i;
        const V entry = 2 * barrier * inverse[e + at] - second[at] - second[across];
        dy[items[k].moment] += a[items[k].coefficient] * (at == across ? 0.5 * entry : entry);
      }
    }
    for (Index k = 0; k < m; ++k) {
      const Program::Row& row = program.rows[k];
      c[k] = corrected ? dx[k] * ds[k] : V{};
      aims[k] = (row.equality ? s[k] : (barrier - c[k]) / x[k]) - weights[k] * r[k];
      for (Index q = row.items.first; q < row.items.last; ++q)
        dy[items[q].moment] += a[items[q].coefficient] * aims[k];
    }
    dy[n] = V{};
    substitute(n, schur, dy);
    complete_direction(barrier, corrected);
  }

  void complete_direction(const V& barrier, bool corrected) {
    for (const Block& b : program.blocks) {
      const Index e = b.entry;
      const Index order = b.order;
      value_of(b, dy, 1, R, dX);
      multiply(order, S + e, dX + e, corrected ? C + e : nullptr, first);
      multiply(order, inverse + e, first, nullptr, second);
      for (Index i = 0; i < order; ++i) {
        for (Index j = 0; j <= i; ++j) {
          const Index at = i * order + j;
          dS[e + at] = dS[e + j * order + i] =
              barrier * inverse[e + at] - S[e + at] - 0.5 * (second[at] + second[j * order + i]);
        }
      }
    }
    for (Index k = 0; k < m; ++k) {
      V change{};
      value_of(program.rows[k].items, dy, change);
      dx[k] = program.rows[k].equality ? V{} : change + r[k];
      ds[k] = aims[k] - weights[k] * change - s[k];
    }
  }

  // By bisection on a scale that is finest near both ends.
  void find_length(const V* Z, const V* dZ, const V* z, const V* dz, int bisections, V& length) {
    V inverse_limit = all<V>(kStepShare);
    for (Index k = 0; k < m; ++k) {
      if (!program.rows[k].equality) inverse_limit = larger(inverse_limit, -dz[k] / z[k]);
    }
    const V limit = 1 / inverse_limit;
    V place{}, found{}, pivot{};
    for (int round = 0; round <= bisections; ++round) {
      const V trial = limit * (1 - place * place) * (1 - place * place);
      V inside = all<V>(1);
      for (const Block& b : program.blocks) {
        V* out = first;
        for (Index i = 0, at = b.entry; i < b.order; ++i, at += b.order) {
          for (Index j = 0; j <= i; ++j) *out++ = Z[at + j] + trial * dZ[at + j];
        }
        factor_definite(b.order, first, inside, pivot);
      }
      found = where(inside, larger(found, trial), found);
      place = larger(place + (1 - 2 * inside) / static_cast<double>(2 << round), V{});
      if (!any(positive(limit - found))) break;
    }
    length = smaller(kStepShare * found, all<V>(1));
  }
};

}  // namespace

void solve(const Program& program, double gap, double abs_gap, Group& group) {
  group.moments.reserve(program.num_moments + 1);
  group.block_duals.reserve(program.num_entries);
  group.row_duals.reserve(program.rows.size());
  run_in_lanes<Conic>(program, gap, abs_gap, group);
}

}  // namespace conepop::lanes
