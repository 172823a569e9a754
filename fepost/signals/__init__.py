"""Signals and spectra, with no model: sampling, oscillator response, Welch, rainflow."""
