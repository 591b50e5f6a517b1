"""SPICE libraries and templates. Data only: `lampspice.generators` reads them."""
