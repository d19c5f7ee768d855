"""What sampling is forecast to take. These choose the method, so a change can change a seed's samples."""

#: A nominal step of a walk or a draw, with which steps are set against forecasts; a term of an elimination.
STEP_SECONDS, TERM_SECONDS = 2e-8, 4e-9
#: What one exact count takes besides its forecast.
COUNT_SECONDS = 1e-3
#: Drawing a factor's tree takes about one count of its arcs for so many of its vertices.
VERTICES_PER_COUNT = 4
#: Samples share their counts, so the forecast of many can be so many times too long.
SHARING = 50
#: Exact counts are not even forecast while a tree takes less than this.
LEAST_SLOW_SECONDS = 2e-3
#: Under rows: the nominal steps of a draw for each arc, and the arcs up to which a diagram is tried first.
STEPS_PER_ARC, MOST_ARCS_AT_ONCE = 20, 100
BYTES_PER_ARC, BYTES_PER_ENTRY = 300, 120
