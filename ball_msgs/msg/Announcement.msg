# How the nodes of a loop find each other and agree on one description of the instrument.

string node
uint64 instance    # tells apart two nodes of one name: the start time in ns
string parameters  # JSON: the shared parameters and those of this node, by full key
string[] warnings
string failure     # why this node cannot start; the others then exit too
bool finished      # from the monitor: the run has ended, and every node may exit
