"""What all three services and their clients need of gRPC."""
