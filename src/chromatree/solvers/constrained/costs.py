"""What counting under rows costs. A diagram keeps its time by these, so that the clock sways no choice."""

#: A diagram: for one option of a decision, for a move from a state, and for each column of that state.
OPTION_SECONDS, MOVE_SECONDS, COLUMN_SECONDS = 6e-5, 2e-7, 1e-8
#: The moves of a whole diagram, and the integers in the states after one decision.
MOST_MOVES, MOST_CELLS = 2e7, 1 << 25
#: A diagram is tried for this share of its rival's forecast, within these bounds.
SHARE, LEAST_TRIAL, MOST_TRIAL = 1 / 4, 0.03, 10.0
#: This share of the decisions that are left is taken to be as dear as the last one.
STEADY_SHARE = 1 / 8
#: An exact total that is forecast to take less is not raced by a statistical one.
LEAST_SLOW = 1.0

#: Modulo one prime: for a monomial at a point, for a point's share, and for a value that is interpolated.
MONOMIAL_SECONDS, SHARE_SECONDS, TRANSFORM_SECONDS = 2e-8, 2e-7, 1e-6
#: To set up a batch, and to put a multiple of a monomial into a matrix.
BATCH_SECONDS, ENTRY_SECONDS = 2e-3, 1e-9
#: Few primes of a vector's size have roots of unity of a higher order than this.
MOST_NODES = 1 << 21
#: The classes of a refinement, at most.
MOST_CLASSES = 8
