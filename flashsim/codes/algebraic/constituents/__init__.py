"""The code of a single page: Reed-Solomon or BCH."""
