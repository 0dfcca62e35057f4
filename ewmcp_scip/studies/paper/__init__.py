"""The paper's studies, one each."""
