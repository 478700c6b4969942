"""The ways to answer a question about a network, and the choice between them."""
