// The step for a conic certificate.
#pragma once

#include "conic/problem.hpp"
#include "proof/transcript.hpp"

namespace conepop::proof {

// `facts` is by cone. The problem's variables are the checker's.
void write_conic(const conic::Certificate& certificate, const std::vector<Index>& facts,
                 Transcript& out);

}  // namespace conepop::proof
