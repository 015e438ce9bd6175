"""Economic dispatch: generators that follow a demand."""
