"""Root set, base set, link weights, ranks and the blend; explanations and evaluation."""
