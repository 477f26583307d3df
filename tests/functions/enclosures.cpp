// The core's enclosures as one C function, which test_enclosures.py compiles and calls.
#include "functions/elementary.cpp"

// Each pair of ends becomes the ends of its image.
extern "C" void enclose(int function, int count, conepop::Interval* ranges) {
  using namespace conepop;
  for (Interval* x = ranges; x < ranges + count; ++x) {
    *x = function == 0   ? exponential(*x)
         : function == 1 ? logarithm(*x)
         : function == 2 ? real_power(*x, {-1.852, -1.852})
                         : sine(*x, function - 3);
  }
}
