#include "proof/conic.hpp"

namespace conepop::proof {

void write_conic(const conic::Certificate& certificate, const std::vector<Index>& facts,
                 Transcript& out) {
  const auto put_cone = [&](std::size_t c) {
    const conic::Certificate::Dual& dual = certificate.duals[c];
    const auto order = static_cast<std::size_t>(std::lround(std::sqrt(dual.factor.size())));
    out.list(facts[c], certificate.scales[c], dual.weight, dual.unit, [&] {
      out.each(order, [&](std::size_t i) {
        out.each(i + 1, [&](std::size_t k) {
          out.put(static_cast<std::int64_t>(dual.factor[i * order + k] / dual.unit));
        });
      });
    });
  };
  out.step("conic", Index{certificate.bound < kInfinity ? 1 : 0}, certificate.free,
           certificate.singular_value, [&] { out.each(facts.size(), put_cone); });
}

}  // namespace conepop::proof
