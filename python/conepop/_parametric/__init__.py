"""Problems with parameters, compiled once and solved for many values."""
