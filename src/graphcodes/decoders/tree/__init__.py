"""Dynamic programming on a grammar: the engine for trees and for general trellises."""
