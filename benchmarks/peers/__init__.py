"""What a firmware engineer would assemble without fogkit, built and run beside it."""
