"""The one table reader under field exports, logs, lab results and power tables."""
