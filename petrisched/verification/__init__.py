"""Checks that share no logic with the engines: replay, certificates and state spaces."""
