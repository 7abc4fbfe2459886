"""LabVIEW's files into runs, and runs into the text files that the old scripts read."""
