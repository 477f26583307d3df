"""For-all constraints: proven points by sums of squares, and bounds by finitely many points."""
