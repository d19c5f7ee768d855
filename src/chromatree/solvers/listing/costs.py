"""When listing changes its method. These count steps, not seconds, so that the order is repeatable."""

#: Backtracking's steps without a tree before the exact search is asked: about what that costs. A step is one
#: option, so with at least one step per option, the way down to a known tree is never interrupted.
LEAST_STALL, LEAST_STALL_PER_OPTION = 1 << 15, 16
#: The first ranking runs alone for this many fruitless steps, and so many more for each tree that it gave.
LEAST_SOLO, LEAST_SOLO_PER_TREE = 100, 40
