"""Simulated traders: what they mean to do, and doing it over FIX or in this process."""
