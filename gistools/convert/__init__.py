"""`msagsync convert`: put GIS layers into a standard's schema."""
