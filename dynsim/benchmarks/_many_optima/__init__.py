"""Problems with many global optima that move."""
