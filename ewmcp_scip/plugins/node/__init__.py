"""What is left of a clique problem at one node of SCIP's tree."""
