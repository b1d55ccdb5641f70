"""Labels in, labels out. The `*_methods` files are public; each container has an adapter."""
