"""One package for each question. A solver uses another only through that package's `__init__`."""
