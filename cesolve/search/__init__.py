"""What engines share: the board, the engine type, trees and settings."""
