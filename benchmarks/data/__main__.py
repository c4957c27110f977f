import sys

from benchmarks.data.catalogue import DATA_SETS
from benchmarks.data.checksums import published_checksums
from benchmarks.data.download import main

sys.exit(main(sys.argv[1:], DATA_SETS, published_checksums()))
