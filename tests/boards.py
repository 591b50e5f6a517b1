from lampspice.generators import load_design
from lampspice.verify.benches import benches_of

BENCHES = benches_of(load_design("irplled5"))
