#include "solvers/admm/warm_start.hpp"

#include "core/bytes.hpp"

namespace conepop {
namespace {

template <class Archive, class Start>
void warm_start_fields(Archive& archive, Start& s) {
  archive(s.variables, s.monomials, s.moments, s.facts, s.last_monomials, s.matrices, s.bases,
          s.entries, s.factored, s.factored_entries, s.rows, s.row_monomials, s.penalty, s.unit);
}

}  // namespace

std::string to_bytes(const WarmStart& start) {
  ByteWriter writer;
  warm_start_fields(writer, start);
  return std::move(writer).bytes();
}

WarmStart warm_start_from_bytes(const std::string& bytes) {
  ByteReader reader(bytes);
  WarmStart start;
  warm_start_fields(reader, start);
  return start;
}

WarmStart renumber(WarmStart start, const std::vector<Index>& renumbered) {
  const auto rename = [&renumbered](Origin& origin) {
    if (!origin.names_variable()) return;
    const Index v = origin.index < renumbered.size() ? renumbered[origin.index] : kAbsent;
    origin = v == kAbsent ? Origin() : Origin(origin.source, v, origin.detail);
  };
  for (WarmStart::Variable& variable : start.variables) rename(variable.origin);
  for (WarmStart::Fact& fact : start.facts) rename(fact.origin);
  return start;
}

}  // namespace conepop
