"""`lampspice import`: a netlist as another simulator saved it, written as a design file and its template."""
