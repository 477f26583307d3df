#include "bound/node.hpp"

#include "core/bytes.hpp"

namespace conepop {
namespace {

template <class Archive, class N>
void detail_fields(Archive& archive, N& node) {
  auto& region = node.region;
  archive(region.strengthen, region.cutoff, region.impose_cutoff, region.box, region.centre,
          region.centred, region.loosened);
  if (auto* lasserre = std::get_if<LasserreOptions>(&node.method)) {
    archive(lasserre->term_steps, lasserre->compact, lasserre->raised, lasserre->lean);
  }
}

}  // namespace

bool same_method(const Method& a, const Method& b) {
  if (a.index() != b.index()) return false;
  if (const auto* cone = std::get_if<MomentConeOptions>(&a)) {
    const auto key = [](const MomentConeOptions& o) {
      return std::tie(o.full_basis, o.given_basis, o.term_sparsity, o.doubly_nonnegative);
    };
    return key(*cone) == key(std::get<MomentConeOptions>(b));
  }
  const auto key = [](const LasserreOptions& o) {
    return std::tie(o.order, o.correlative_sparsity, o.term_sparsity, o.products,
                    o.doubly_nonnegative, o.term_steps, o.compact, o.raised, o.lean);
  };
  return key(std::get<LasserreOptions>(a)) == key(std::get<LasserreOptions>(b));
}

std::string details_of(const Node& node) {
  ByteWriter writer;
  detail_fields(writer, node);
  return std::move(writer).bytes();
}

Node node_from_details(const Method& named, const std::string& bytes) {
  ByteReader reader(bytes);
  Node node{{}, named, {}};
  detail_fields(reader, node);
  return node;
}

}  // namespace conepop
