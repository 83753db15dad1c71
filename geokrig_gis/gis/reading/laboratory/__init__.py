"""Tables as laboratories deliver them: qualifiers, units, a row for each analyte, sites apart."""
