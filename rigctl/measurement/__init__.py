"""From DAQ samples to readings: acquisition, conversion, derived channels and nulling."""
