#include "formats/comments.hpp"

#include <algorithm>

#include "formats/text.hpp"

namespace conepop::formats {

std::optional<double> number_after(std::string_view comment, std::string_view title) {
  if (comment.substr(0, title.size()) != title) return std::nullopt;
  const std::string_view rest =
      comment.substr(std::min(comment.find_first_not_of(" \t:=+", title.size()), comment.size()));
  const bool is_negative = !rest.empty() && rest[0] == '-';
  const std::string_view digits = rest.substr(is_negative ? 1 : 0);
  const std::size_t length = number_length(digits);
  if (length == 0) return std::nullopt;
  return (is_negative ? -1 : 1) * number_value(digits.substr(0, length));
}

void require_mere_comment(std::string_view text, std::string_view comment) {
  comment = trimmed(comment);
  if (comment.empty()) return;
  // SCIP's own syntax is "[type] <name>: ...".
  const std::size_t type_end = comment[0] == '[' ? comment.find("] <") : std::string_view::npos;
  if (const std::size_t name_end = comment.find(">:", type_end); name_end < comment.size()) {
    fail_at(text, comment,
            "SCIP wrote the " + quoted(comment.substr(1, type_end - 1)) + " constraint " +
                quoted(comment.substr(type_end + 3, name_end - type_end - 3)) +
                " as a comment, since the format cannot hold it; state it by polynomials, or " +
                "delete the line to solve without it");
  }
  // The first two are from old versions of SCIP, and the third is from GLPK.
  if (number_after(comment, "Obj. scale").value_or(1) != 1 ||
      number_after(comment, "Obj. offset").value_or(0) != 0 ||
      number_after(comment, "* constant term").value_or(0) != 0) {
    fail_at(text, comment,
            "the comment " + quoted(comment) +
                " holds a part of the objective; put it in the objective, and delete the line");
  }
}

}  // namespace conepop::formats
