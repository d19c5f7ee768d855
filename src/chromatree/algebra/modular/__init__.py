"""Arithmetic modulo primes, and the way back to the integers."""
