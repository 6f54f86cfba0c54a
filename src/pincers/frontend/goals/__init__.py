"""Finding the goals of each coverage criterion in the IR, and their places in the source."""
