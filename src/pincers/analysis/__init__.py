"""Graph algorithms and facts about control flow, for all but the checker, which has its own."""
