"""The three source papers, reproduced. Prints the tables of docs/papers.md.

python examples/reproduce_papers.py [SEEDS]
"""

import sys

from papers import becker_lago, hill_climbing

if __name__ == "__main__":
    print(becker_lago.report(*map(int, sys.argv[1:])), hill_climbing.report(), sep="\n\n")
