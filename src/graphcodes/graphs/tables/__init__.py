"""The machinery under every algorithm: products and sums of tables over numbered variables."""
