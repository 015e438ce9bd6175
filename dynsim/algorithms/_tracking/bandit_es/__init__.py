"""BanditES. docs/bandit-es.md explains the method, and what each part earns."""
